find_package(LibXml2 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LibLZMA REQUIRED)

fragcast_library(fragcast_fragmenter)
target_link_libraries(fragcast_fragmenter
  PUBLIC fragcast_common fmt::fmt
  PRIVATE LibXml2::LibXml2 ZLIB::ZLIB LibLZMA::LibLZMA PkgConfig::ZSTD Threads::Threads)
