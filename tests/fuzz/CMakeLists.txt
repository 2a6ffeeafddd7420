# A project of its own, since libFuzzer needs clang and instrumented libraries. tools/fuzz builds it.
cmake_minimum_required(VERSION 3.22)
project(FragcastFuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -fsanitize=address,undefined
                    -fno-sanitize-recover=all -fno-omit-frame-pointer)

cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
add_subdirectory(${root} fragcast EXCLUDE_FROM_ALL)
target_compile_options(fragcast_common PRIVATE -fsanitize=fuzzer-no-link)
target_compile_options(fragcast_client PRIVATE -fsanitize=fuzzer-no-link)
# No target needs the client's sockets or its API.
file(GLOB embedding CONFIGURE_DEPENDS ${root}/client/api/*.cpp)
set_source_files_properties(${root}/client/transport/connection.cpp
                            ${root}/client/transport/subscriber.cpp ${embedding}
                            TARGET_DIRECTORY fragcast_client PROPERTIES HEADER_FILE_ONLY ON)
set_target_properties(fragcast_api PROPERTIES LINKER_LANGUAGE CXX)

foreach(library fragcast_fragmenter fragcast_server fragcast_pack_query fragcast_cli)
  target_compile_options(${library} PRIVATE -fsanitize=fuzzer-no-link)
endforeach()

file(CONFIGURE OUTPUT entry.cpp CONTENT "#include \"tests/fuzz/entry.h\"\n")
add_executable(fuzzer ${PROJECT_BINARY_DIR}/entry.cpp ${root}/tests/support/scratch.cpp)
target_link_libraries(fuzzer PRIVATE fragcast_pack_query fragcast_cli fragcast_server)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer,address,undefined)
