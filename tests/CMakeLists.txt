find_package(doctest 2.4.9 REQUIRED)
find_package(LibXml2 REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_compile_definitions(test_support PUBLIC
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS
  FRAGCAST_BIN="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}" FRAGCAST_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC fragcast_lab fragcast_cli doctest::doctest LibXml2::LibXml2)

# One program for each file, so that they run side by side and a crash names its file.
file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
foreach(file ${test_files})
  string(REGEX REPLACE "\\.cpp$" "" name ${file})
  string(REPLACE "/" "_" name ${name})
  add_executable(${name} ${file})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1500)
endforeach()

# These see the library as an app does.
add_subdirectory(${PROJECT_SOURCE_DIR}/docs/examples examples)
set_target_properties(example-subscribe example-subscribe-c example-push-c
  PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/examples)
target_link_libraries(client_api_test PRIVATE Fragcast::client)
target_link_libraries(service_embedding_test PRIVATE Fragcast::client)
target_compile_definitions(service_embedding_test PRIVATE FRAGCAST_NM="${CMAKE_NM}"
  FRAGCAST_LIBRARY="$<TARGET_FILE:Fragcast::client>" FRAGCAST_EXAMPLES="${CMAKE_CURRENT_BINARY_DIR}/examples")
add_dependencies(service_embedding_test example-subscribe example-subscribe-c example-push-c fragcast fragcast-server)
