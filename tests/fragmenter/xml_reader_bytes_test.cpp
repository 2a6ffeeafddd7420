#include <archive.h>
#include <archive_entry.h>
#include <bzlib.h>
#include <doctest/doctest.h>
#include <iconv.h>
#include <lzma.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <vector>

#include "tests/fragmenter/xml_transcript.h"

namespace fragcast {
namespace {

std::string encoded(std::string text, const char* encoding) {
  std::string bytes(4 * text.size() + 8, '\0');
  char* from = text.data();
  char* to = bytes.data();
  std::size_t from_left = text.size();
  std::size_t to_left = bytes.size();
  iconv_t converter = iconv_open(encoding, "UTF-8");
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  REQUIRE(from_left == 0);
  return bytes.substr(0, bytes.size() - to_left);
}

std::string declaring(const std::string& encoding, const std::string& text) {
  return "<?xml version='1.0' encoding='" + encoding + "'?>\n<r>" + text + "</r>";
}

std::string gzip(const std::string& text) {
  const Scratch scratch;
  gzFile file = gzopen(scratch.path("packed").c_str(), "wb");
  gzfwrite(text.data(), 1, text.size(), file);
  gzclose(file);
  return read_file(scratch.path("packed"));
}

std::string xz(const std::string& text) {
  std::vector<std::uint8_t> packed(lzma_stream_buffer_bound(text.size()));
  std::size_t size = 0;
  REQUIRE(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, nullptr,
                                  reinterpret_cast<const std::uint8_t*>(text.data()), text.size(),
                                  packed.data(), &size, packed.size()) == LZMA_OK);
  return {packed.data(), packed.data() + size};
}

std::string zstd(const std::string& text) {
  std::string packed(ZSTD_compressBound(text.size()), '\0');
  ZSTD_CCtx* context = ZSTD_createCCtx();
  ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
  packed.resize(ZSTD_compress2(context, packed.data(), packed.size(), text.data(), text.size()));
  ZSTD_freeCCtx(context);
  return packed;
}

std::string bzip2(const std::string& text) {
  std::string source = text;
  std::string packed(2 * text.size() + 600, '\0');
  auto size = static_cast<unsigned>(packed.size());
  REQUIRE(BZ2_bzBuffToBuffCompress(packed.data(), &size, source.data(), static_cast<unsigned>(text.size()), 1,
                                   0, 0) == BZ_OK);
  return packed.substr(0, size);
}

using Members = std::vector<std::pair<std::string, std::string>>;

/// Written as to a pipe, so sizes follow their data.
std::string zip(const Members& members, const char* options = "") {
  std::string packed(std::size_t{1} << 20, '\0');
  std::size_t size = 0;
  archive* writer = archive_write_new();
  archive_write_set_format_zip(writer);
  archive_write_set_bytes_in_last_block(writer, 1);
  REQUIRE(archive_write_set_options(writer, options) == ARCHIVE_OK);
  archive_write_set_passphrase(writer, "secret");
  archive_write_open_memory(writer, packed.data(), packed.size(), &size);
  for (const auto& [name, content] : members) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, name.ends_with('/') ? AE_IFDIR : AE_IFREG);
    archive_entry_set_size(entry, static_cast<la_int64_t>(content.size()));
    archive_write_header(writer, entry);
    archive_write_data(writer, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return packed.substr(0, size);
}

TEST_CASE("Unicode is recognised with or without a byte-order mark or a declaration") {
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
    CAPTURE(encoding);
    for (const std::string mark : {"", "\xef\xbb\xbf"}) {
      CHECK(nodes_of(encoded(mark + "<r>뉴😀</r>", encoding)) == "(r '뉴😀')");
      CHECK(nodes_of(encoded(mark + declaring("UTF-8", "뉴😀"), encoding)) == "(r '뉴😀')");
    }
  }
}

TEST_CASE("a declared encoding is read, across the ends of blocks") {
  const std::vector<std::pair<const char*, const char*>> samples{
      {"ISO-8859-1", "Café"},   {"windows-1252", "5 €"}, {"EUC-KR", "뉴스 "},      {"Shift_JIS", "天気 "},
      {"KOI8-R", "имя"},        {"GB18030", "天😀 "},     {"ISO-2022-JP", "天気 "}, {"UTF-16", "😀 "},
      {"windows-1255", "שלום"}, {"IBM500", "é["}};
  for (const auto& sample : samples) {
    CAPTURE(sample.first);
    const std::string text = repeated(sample.second, 30'000);
    CHECK((nodes_of(encoded(declaring(sample.first, text), sample.first)) == "(r '" + text + "')"));
  }
}

TEST_CASE("the user's encoding overrides the declared one, but not a byte-order mark") {
  const ReadOptions options{.encoding = "windows-1252"};
  CHECK(nodes_of("<r>\x80</r>", options) == "(r '€')");
  CHECK(nodes_of(declaring("no-such", "\x80"), options) == "(r '€')");
  CHECK(nodes_of("\xef\xbb\xbf<r>€</r>", options) == "(r '€')");
  CHECK_THROWS_WITH(refusal_of("<r/>", {.encoding = "no-such"}), doctest::Contains("--encoding no-such"));
}

TEST_CASE("bytes outside the encoding are refused at their place") {
  CHECK_MENTIONS(refusal_of("<r>\nCaf\xe9</r>"), "/in:2:4: these bytes are not UTF-8");
  CHECK_MENTIONS(refusal_of("<r a='\xe9'/>"), "--encoding");
  CHECK_MENTIONS(refusal_of(declaring("windows-1252", repeated("\n", 99'998) + "ab\x81")),
                 "/in:100000:3: these bytes are not windows-1252");
  CHECK_MENTIONS(refusal_of(encoded("<r>", "UTF-16LE") + "x"), "not UTF-16LE");
  CHECK_MENTIONS(refusal_of(declaring("no-such", "")), "no-such is unknown; give --encoding");
}

TEST_CASE("harmless slips in the declaration are read with a warning") {
  std::string warnings;
  const ReadOptions options{.warn = [&](const std::string& warning) { warnings += warning; }};
  CHECK(nodes_of(declaring("UTF-8", "é"), options) == "(r 'é')");
  CHECK(warnings.empty());
  CHECK(nodes_of("\r\n \n" + declaring("latin1", "\xe9"), options) == "(r 'é')");
  CHECK_MENTIONS(warnings, "before the XML declaration");
  CHECK(nodes_of(declaring("utf-16", "é"), options) == "(r 'é')");
  CHECK_MENTIONS(warnings, "declares utf-16");
  CHECK_MENTIONS(refusal_of("\n\n" + declaring("UTF-8", "\1")), "/in:4:4:");
}

TEST_CASE("compressed files are recognised by content, with several members and padding") {
  const std::string text = repeated("Café ", 50'000);
  const std::string expected = "(r '" + text + "')";
  const std::string document = encoded(declaring("UTF-16", text), "UTF-16");
  for (const auto compress : {gzip, bzip2, xz, zstd}) {
    CHECK((nodes_of(compress(document)) == expected));
    CHECK((nodes_of(gzip(compress(document))) == expected));
    CHECK((nodes_of(compress(document.substr(0, 1)) + compress("") + compress(document.substr(1)) +
                    std::string(4, '\0')) == expected));
  }
}

TEST_CASE("compressed data that is cut short or damaged is refused, even after the root's end") {
  for (const auto compress : {gzip, bzip2, xz, zstd}) {
    std::string packed = compress("<r>" + repeated("<a>1</a>", 20'000) + "</r>");
    for (std::size_t size = 6; size < packed.size(); ++size) {
      CHECK_MENTIONS(refusal_of(packed.substr(0, size)), "data is cut short");
    }
    CHECK_MENTIONS(refusal_of(packed + "something else"), "data is damaged");
    packed.back() = static_cast<char>(~packed.back());
    CHECK_MENTIONS(refusal_of(packed), "data is damaged");
  }
}

TEST_CASE("a zip archive gives its one document") {
  const std::string text = repeated("Café ", 50'000);
  for (const char* options : {"compression=deflate", "compression=store", "zip64"}) {
    CHECK((nodes_of(zip({{"-", "<r>" + text + "</r>"}}, options)) == "(r '" + text + "')"));
  }
  CHECK(nodes_of(zip({{"a.xml.gz", gzip("<r/>")}})) == "(r)");
  CHECK(nodes_of(gzip(zip({{"a.kml", "<r/>"}}))) == "(r)");
  CHECK(warnings_of(zip({{"feed/", ""},
                         {"feed/schema.xsd", "<s/>"},
                         {"feed/a.xml", "<r/>"},
                         {"__MACOSX/feed/._a.xml", "x"},
                         {"LICENSE", "free"}})) ==
        "1:1: passed over feed/schema.xsd in the zip archive, since it is no XML document\n"
        "1:1: passed over LICENSE in the zip archive, since it is no XML document\n");
}

TEST_CASE("a zip archive without just one readable document is refused") {
  CHECK_MENTIONS(refusal_of(zip({{"a.xml", "<a/>"}, {"b.xml", "<b/>"}})),
                 "several XML files, such as a.xml and b");
  CHECK_MENTIONS(refusal_of(zip({{"a.csv", "1,2"}})), "holds no XML file");
  CHECK_MENTIONS(refusal_of(zip({})), "holds no XML file");
  CHECK_MENTIONS(refusal_of(zip({{"a.xml", "<a/>"}}, "encryption=zipcrypt")), "encrypted");
  std::string packed = zip({{"a.xml", "<a>text</a>"}}, "compression=store");
  for (std::size_t size = 4; size < packed.size(); ++size) {
    CHECK_MENTIONS(refusal_of(packed.substr(0, size)), "zip data is cut short");
  }
  packed.at(packed.find("text")) = 'n';
  CHECK_MENTIONS(refusal_of(packed), "zip data is damaged");
}

TEST_CASE("a tar archive is named as such, and mustard is not") {
  const std::string tar = "a.xml" + std::string(252, '\0') + "ustar" + std::string(250, '\0') + "<a/>";
  CHECK_MENTIONS(refusal_of(tar), "a tar archive");
  CHECK_MENTIONS(refusal_of(gzip(tar)), "a tar archive");
  CHECK(refusal_of("<a>" + std::string(253, ' ') + "mustard</a>") == "accepted");
}

TEST_CASE("the remedy for bad bytes fits what the rest of the file is") {
  const std::string far = std::string(200'000, ' ');
  for (const std::string& stray : {"<r>Погода" + far + "\xd0</r>", "<r>\xd0 " + far + "Погода</r>"}) {
    CHECK_MENTIONS(refusal_of(stray), "although the rest of the file is; give --recover");
  }
  const std::string french = encoded("<r>" + repeated("déjà vu ", 9) + "</r>", "windows-1252");
  CHECK(refusal_of(french).ends_with("such as --encoding windows-1252"));
  CHECK(refusal_of(french, {.recover = true}).ends_with("such as --encoding windows-1252"));
  CHECK_MENTIONS(refusal_of(encoded("<r>Погода</r>", "windows-1251")), "--encoding windows-1251");
  CHECK_MENTIONS(refusal_of(declaring("windows-1252", "“a”")), "give --encoding UTF-8");
  CHECK_MENTIONS(refusal_of(declaring("US-ASCII", "é")), "give --encoding UTF-8");
}

TEST_CASE("--recover reads on after a bad unit of any encoding") {
  CHECK(nodes_of(declaring("windows-1252", "\xe9\x81\xe9"), {.recover = true}) == "(r 'é\uFFFDé')");
  const std::string lone_half = encoded("<r>a", "UTF-16LE") + "\x3d\xd8" + encoded("b</r>", "UTF-16LE");
  CHECK_MENTIONS(refusal_of(lone_half), "--recover");
  CHECK(nodes_of(lone_half, {.recover = true}) == "(r 'a\uFFFDb')");
}

TEST_CASE("a declared encoding that looks wrong gets a warning") {
  CHECK_MENTIONS(warnings_of(declaring("ISO-8859-1", "Café")), "give --encoding UTF-8");
  CHECK_MENTIONS(warnings_of(declaring("latin1", "it\x92s")), "give --encoding windows-1252");
  CHECK(warnings_of(declaring("ISO-8859-1", "Caf\xe9")).empty());
  CHECK(warnings_of(declaring("windows-1252", "it\x92s")).empty());
  CHECK(warnings_of(encoded(declaring("GB18030", "今天的天气很好，明天下雨"), "GB18030")).empty());
  CHECK(warnings_of("<r>Café</r>", {.encoding = "latin1"}).empty());
}

TEST_CASE("standard input is read even when it comes a byte at a time") {
  // Unlike a pipe, this kind of socket keeps the writes apart.
  std::array<int, 2> ends{};
  REQUIRE(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) == 0);
  for (const char byte : gzip("<r>é</r>")) REQUIRE(write(ends[1], &byte, 1) == 1);
  close(ends[1]);
  const int original = dup(STDIN_FILENO);
  dup2(ends[0], STDIN_FILENO);
  close(ends[0]);
  Transcript transcript;
  CHECK_NOTHROW(read_xml("-", {}, transcript));
  dup2(original, STDIN_FILENO);
  close(original);
  CHECK(transcript.text() == "(r 'é')");
}

}  // namespace
}  // namespace fragcast
