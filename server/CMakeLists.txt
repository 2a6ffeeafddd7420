fragcast_library(fragcast_server)
target_link_libraries(fragcast_server PUBLIC fragcast_fragmenter PkgConfig::ZMQ Threads::Threads PRIVATE PkgConfig::SODIUM)
