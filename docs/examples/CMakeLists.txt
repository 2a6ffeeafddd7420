# A project of its own that uses an installed Fragcast. Fragcast's tests build it too.
cmake_minimum_required(VERSION 3.22)
project(FragcastExamples LANGUAGES C CXX)

if(NOT TARGET Fragcast::client)
  find_package(Fragcast 1.0 REQUIRED)
endif()

add_executable(example-subscribe subscribe.cpp)
target_compile_features(example-subscribe PRIVATE cxx_std_17)
target_link_libraries(example-subscribe PRIVATE Fragcast::client)

add_executable(example-subscribe-c subscribe.c)
target_link_libraries(example-subscribe-c PRIVATE Fragcast::client)

# Only this one needs ZeroMQ's headers, because it brings its own transport.
find_package(PkgConfig REQUIRED)
pkg_check_modules(TRANSPORT IMPORTED_TARGET libzmq)
if(TRANSPORT_FOUND)
  add_executable(example-push-c push.c)
  target_link_libraries(example-push-c PRIVATE Fragcast::client PkgConfig::TRANSPORT)
endif()
