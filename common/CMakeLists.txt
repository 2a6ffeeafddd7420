fragcast_library(fragcast_common)
target_link_libraries(fragcast_common PUBLIC fmt::fmt PRIVATE PkgConfig::ZSTD PkgConfig::XXHASH)
