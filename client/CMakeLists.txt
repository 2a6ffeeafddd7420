fragcast_library(fragcast_client)
fragcast_optimize_for_size(views/condition.cpp views/folder.cpp views/rewriting.cpp views/store.cpp views/view.cpp
  engine/explain.cpp memory/cap_advice.cpp transport/endpoint.cpp)
# web/ is compiled by Emscripten alone, through tools/build-web.
get_target_property(sources fragcast_client SOURCES)
list(FILTER sources EXCLUDE REGEX "^web/")
set_property(TARGET fragcast_client PROPERTY SOURCES ${sources})
target_link_libraries(fragcast_client PUBLIC fragcast_common PRIVATE PkgConfig::ZMQ fmt::fmt-header-only)

# The programs and the shared library are made of the same objects. The library exports none of their
# functions, so the compiler may inline them as it would in a program.
set_target_properties(fragcast_common fragcast_client PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(fragcast_common PRIVATE -fno-semantic-interposition)
target_compile_options(fragcast_client PRIVATE -fno-semantic-interposition)

# libfragcast, which apps link. SOVERSION promises that include/ stays compatible, so it is not the release's.
file(GLOB api_sources CONFIGURE_DEPENDS api/*.cpp)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
add_library(fragcast_api SHARED ${api_sources})
add_library(Fragcast::client ALIAS fragcast_api)
set_target_properties(fragcast_api PROPERTIES
  OUTPUT_NAME fragcast EXPORT_NAME client VERSION ${PROJECT_VERSION} SOVERSION 1
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib LINK_DEPENDS ${exports})
target_include_directories(fragcast_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_definitions(fragcast_api PRIVATE FRAGCAST_VERSION="${PROJECT_VERSION}")
target_link_libraries(fragcast_api PRIVATE fragcast_client)
target_link_options(fragcast_api PRIVATE LINKER:--version-script=${exports} LINKER:--gc-sections)
