# For find_package(Fragcast): defines the target Fragcast::client.
include(${CMAKE_CURRENT_LIST_DIR}/FragcastTargets.cmake)
