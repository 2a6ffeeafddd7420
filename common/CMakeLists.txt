fragcast_library(fragcast_common)
fragcast_optimize_for_size(xpath/advice.cpp xpath/builder.cpp xpath/hints.cpp xpath/lexer.cpp xpath/parser.cpp
  xpath/pattern.cpp xpath/printer.cpp file.cpp keys.cpp signing.cpp)
target_link_libraries(fragcast_common PRIVATE PkgConfig::ZSTD PkgConfig::XXHASH PkgConfig::SODIUM)

# Programs take RE2 from its archive, which spares them a library to load at each start; and so for the dozens of
# Abseil's that a newer RE2 needs. Debian's archive is not position-independent, so libfragcast links the shared ones.
pkg_check_modules(RE2 REQUIRED re2)
set(re2_archives)
foreach(name ${RE2_LIBRARIES})
  if(name MATCHES "^(re2$|absl_)")
    find_library(RE2_ARCHIVE_${name} NAMES lib${name}.a ${name} HINTS ${RE2_LIBRARY_DIRS} REQUIRED)
    list(APPEND re2_archives ${RE2_ARCHIVE_${name}})
  else()
    list(APPEND re2_archives ${name})
  endif()
endforeach()
target_include_directories(fragcast_common SYSTEM PRIVATE ${RE2_INCLUDE_DIRS})
target_link_libraries(fragcast_common INTERFACE Threads::Threads
  "$<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,SHARED_LIBRARY>,${RE2_LINK_LIBRARIES},${re2_archives}>")
