#pragma once

// What the packer and the programs read from users: XML in all its wrappers, config lines and globs. A target
// takes any bytes, returns whether they were accepted, and throws or crashes only if it has found a bug.

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

#include "common/file.h"
#include "common/glob.h"
#include "tests/fragmenter/xml_transcript.h"
#include "tests/fuzz/targets.h"
#include "tools/cli/config_file.h"

namespace fragcast::fuzz {

struct XmlReading {
  bool is_accepted = false;
  std::string nodes;
  std::string warnings;
};

inline XmlReading read_as_xml(const File& file, ReadOptions options) {
  XmlReading reading;
  Transcript transcript;
  options.warn = [&](const std::string& warning) { reading.warnings += warning; };
  try {
    read_xml(path_of(file), options, transcript);
    reading.is_accepted = true;
  } catch (const Error& error) {
    if (error.failure() != Failure::input) throw std::logic_error("bad XML gave another failure");
  }
  reading.nodes = transcript.text();
  return reading;
}

/// --recover must change nothing in a file that passes without it, and nothing in another without a word.
inline bool accepts_document(std::string_view input, ReadOptions options) {
  File file = memory_file();
  file.write(input);
  const XmlReading strict = read_as_xml(file, options);
  options.recover = true;
  const XmlReading repaired = read_as_xml(file, options);
  if (strict.is_accepted &&
      (!repaired.is_accepted || repaired.nodes != strict.nodes || repaired.warnings != strict.warnings)) {
    throw std::logic_error("--recover changed well-formed XML");
  }
  if (!strict.is_accepted && repaired.is_accepted && repaired.warnings.empty()) {
    throw std::logic_error("--recover repaired without a warning");
  }
  return repaired.is_accepted;
}

inline bool accepts_xml(std::string_view input) { return accepts_document(input, {}); }

inline std::vector<std::string> xml_seeds() {
  using namespace std::string_literals;
  return {
      "<?xml version='1.0' encoding='latin1'?><a b='\xe9'>x<![CDATA[y]]><!--c--><?p q?></a>",
      "<!DOCTYPE a [<!ENTITY e '<b/>'><!ATTLIST b c CDATA \"d\"><!--'-->]><a>&e;&#65;&nbsp;</a>",
      "<br />\n<b>Notice</b>: x\n<?xml version='1.0'?><tv><p/></tv><script>a && b</script>",
      "Note<tv a='&x=1<'>1 < 2 & ]]> \x19 \xc3\xa9\xe9 &#55357;&#xDE00; \xed\xa0\xbd R&D;</tv>",
      "\xff\xfe<\0a\0>\0\x3d\xd8<\0/\0a\0>\0"s,
      // <a/> in zip, bzip2, gzip, xz and zstd.
      "PK\3\4\24\0\0\0\0\0\0\0\41\0\324\34\321\1\4\0\0\0\4\0\0\0\5\0\0\0"
      "a.xml<a/>PK\1\2\24\3\24\0\0\0\0\0\0\0\41\0\324\34\321\1\4"
      "\0\0\0\4\0\0\0\5\0\0\0\0\0\0\0\0\0\0\0\200\1\0\0\0\0a.xml"
      "PK\5\6\0\0\0\0\1\0\1\0\63\0\0\0\47\0\0\0\0\0"s,
      "BZh\61\61AY\46SY\231gF\352\0\0\0\231\0\0\0\200\5\40\0\40\0\41\232h"
      "\63M\27<\135\311\24\341BBe\235\33\250"s,
      "\37\213\10\0\0\0\0\0\2\3\263\111\324\267\3\0\324\34\321\1\4\0\0\0"s,
      "\375\67\172\130\132\0\0\0\377\22\331\101\2\0\41\1\14\0\0\0\217\230\101\234\1\0\3\74"
      "\141\57\76\0\0\1\24\4\147\246\105\11\6\162\236\172\1\0\0\0\0\0\131\132"s,
      "\50\265\57\375\40\4\41\0\0\74\141\57\76"s,
  };
}

/// A byte for --html-entities and --encoding, a document, and after a separator the file for --dtd.
inline bool accepts_xml_with_options(std::string_view input) {
  constexpr std::array kEncodings = {"", "UTF-8", "windows-1252", "UTF-16LE", "EUC-KR", "Shift_JIS"};
  if (input.empty()) return false;
  const unsigned setting = static_cast<std::uint8_t>(input.front());
  ReadOptions options{.encoding = kEncodings.at(setting / 2 % kEncodings.size()),
                      .html_entities = setting % 2 != 0};
  input.remove_prefix(1);
  const std::size_t end = input.find(kSeparator);
  File dtd = memory_file();
  if (end != std::string_view::npos) {
    dtd.write(input.substr(end + kSeparator.size()));
    options.dtd = path_of(dtd);
  }
  return accepts_document(input.substr(0, end), options);
}

inline std::vector<std::string> dtd_seeds() {
  using namespace std::string_literals;
  const std::string dtd =
      std::string(kSeparator) +
      "<?xml encoding='latin1'?><!ENTITY % p 'c ID #IMPLIED'><!ATTLIST b %p; d CDATA '\xe9'>"
      "<![INCLUDE[<!ELEMENT a (b*,(c|d)+)>]]><!ENTITY e '<b>&#38;#65;</b>'>";
  return {"\0<!--c--><a>&e;</a>"s + dtd,
          "\3<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY f '&eacute;'>]><a>&f;&e;</a>" + dtd,
          "\5<a b='&nbsp;\x80'>&bad; &euro;</a>",
          "\6<\0a\0/\0>\0"s,
          "\10<a>\xc7\xd1</a>" + dtd,
          "\12<a>\x8c\xea\x8c</a>"};
}

/// The input as a config line, and its two halves as a glob and a name.
inline bool accepts_setting(std::string_view input) {
  const std::string_view name = input.substr(input.size() / 2);
  static_cast<void>(matches_glob(input.substr(0, input.size() / 2), name));
  if (!matches_glob("*", name)) throw std::logic_error("a star did not match");
  const std::optional<cli::Setting> setting = cli::parse_setting(input);
  if (setting && input.find(setting->value) == std::string_view::npos) {
    throw std::logic_error("a value is no part of its line");
  }
  return setting.has_value();
}

inline std::vector<std::string> setting_seeds() {
  return {"a = b#c # d", "require = //a[@b='#'] # c", "a = \"b \"", "[h]", "*[!a-z[:digit:]]\\?=é1?"};
}

}  // namespace fragcast::fuzz
