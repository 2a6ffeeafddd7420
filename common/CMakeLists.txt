fragcast_library(fragcast_common)
target_link_libraries(fragcast_common PRIVATE PkgConfig::ZSTD PkgConfig::XXHASH PkgConfig::SODIUM)
