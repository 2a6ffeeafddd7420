fragcast_library(fragcast_common)
fragcast_optimize_for_size(xpath/advice.cpp xpath/builder.cpp xpath/hints.cpp xpath/lexer.cpp xpath/parser.cpp
  xpath/pattern.cpp xpath/printer.cpp file.cpp keys.cpp signing.cpp)
target_link_libraries(fragcast_common PRIVATE PkgConfig::ZSTD PkgConfig::XXHASH PkgConfig::SODIUM)

# Programs take RE2 from its archive, which spares them a library to load at each start. Debian's archive is not
# position-independent, so libfragcast links the shared library.
pkg_check_modules(RE2 REQUIRED re2)
find_library(RE2_SHARED re2 HINTS ${RE2_LIBRARY_DIRS} REQUIRED)
find_library(RE2_ARCHIVE NAMES libre2.a re2 HINTS ${RE2_LIBRARY_DIRS} REQUIRED)
target_include_directories(fragcast_common SYSTEM PRIVATE ${RE2_INCLUDE_DIRS})
target_link_libraries(fragcast_common INTERFACE Threads::Threads
  $<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,SHARED_LIBRARY>,${RE2_SHARED},${RE2_ARCHIVE}>)
