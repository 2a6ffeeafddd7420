find_package(LibXml2 REQUIRED)
find_package(Iconv REQUIRED)
find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)
pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive)

fragcast_library(fragcast_fragmenter)
target_link_libraries(fragcast_fragmenter
  PUBLIC fragcast_common fmt::fmt
  PRIVATE LibXml2::LibXml2 Iconv::Iconv ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA PkgConfig::ARCHIVE
          PkgConfig::ZSTD Threads::Threads)
