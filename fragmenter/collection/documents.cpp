#include "fragmenter/collection/documents.h"

#include <fmt/core.h>
#include <libxml/xmlstring.h>

#include <algorithm>
#include <filesystem>
#include <tuple>

#include "common/error.h"
#include "common/format/fragments.h"
#include "common/text.h"

namespace fragcast {
namespace {

namespace fs = std::filesystem;

bool is_folder(const std::string& input) {
  std::error_code ignored;
  return input != "-" && fs::is_directory(input, ignored);
}

bool is_xml_name(std::string name) {
  std::transform(name.begin(), name.end(), name.begin(), ascii_lower);
  return name.ends_with(".xml") || name.ends_with(".xml.gz") || name.ends_with(".xml.xz") ||
         name.ends_with(".xml.zst");
}

/// Whether the bytes are the shortest UTF-8 of one character that XML allows, and no control character.
bool is_printable(std::string_view bytes) {
  int length = static_cast<int>(bytes.size());
  const int code = xmlGetUTF8Char(reinterpret_cast<const unsigned char*>(bytes.data()), &length);
  const int shortest = 1 + int{code >= 0x80} + int{code >= 0x800} + int{code >= 0x10000};
  return static_cast<std::size_t>(length) == bytes.size() && length == shortest && code >= ' ' &&
         (length == 1 || static_cast<unsigned char>(bytes[0]) >= 0xc0) &&
         (code < 0xd800 || (code >= 0xe000 && code < 0xfffe) || (code >= 0x10000 && code <= 0x10ffff));
}

/// Names are printed in JSON and XML, so bytes that are no text become %XX.
std::string as_text(std::string_view name) {
  std::string text;
  for (std::size_t at = 0; at < name.size();) {
    const bool is_ascii = static_cast<unsigned char>(name[at]) < 0x80;
    const std::string_view bytes = is_ascii ? name.substr(at, 1) : character_at(name, at);
    if (is_printable(bytes)) {
      text += bytes;
    } else {
      for (const char byte : bytes) text += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
    }
    at += bytes.size();
  }
  return text;
}

void list_folder(const fs::path& folder, const std::string& prefix, std::vector<DocumentFile>& documents) {
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const std::string name = entry->path().filename().string();
    if (name.starts_with('.')) continue;
    std::error_code ignored;  // A file that cannot be examined is refused when it is read.
    if (entry->is_directory(ignored)) {
      if (!entry->is_symlink(ignored)) list_folder(entry->path(), prefix + name + '/', documents);
    } else if (is_xml_name(name) && !entry->is_other(ignored)) {
      documents.push_back({as_text(prefix + name), entry->path().string()});
    }
  }
  if (error) throw Error(Failure::input, folder.string() + ": cannot list: " + error.message());
}

}  // namespace

std::vector<DocumentFile> list_documents(const std::vector<std::string>& inputs) {
  std::vector<DocumentFile> documents;
  for (const std::string& input : inputs) {
    if (!is_folder(input)) {
      documents.push_back({as_text(input.substr(input.rfind('/') + 1)), input});
      continue;
    }
    const std::size_t before = documents.size();
    list_folder(input, "", documents);
    if (documents.size() == before) {
      throw Error(Failure::input, input + ": the folder has no *.xml files; name other files one by one");
    }
  }
  std::sort(documents.begin(), documents.end(), [](const DocumentFile& a, const DocumentFile& b) {
    return std::tie(a.name, a.path) < std::tie(b.name, b.path);
  });
  for (std::size_t at = 0; at < documents.size(); ++at) {
    const DocumentFile& document = documents[at];
    if (document.name.size() > kMaxPiece) {
      throw Error(Failure::input,
                  fmt::format("{}: a document's name may have at most {} bytes", document.path, kMaxPiece));
    }
    if (at > 0 && documents[at - 1].name == document.name) {
      throw Error(Failure::input,
                  fmt::format("{} and {} would both be named {}; rename one, or give a folder above both",
                              documents[at - 1].path, document.path, document.name));
    }
  }
  return documents;
}

bool is_collection(const std::vector<std::string>& inputs) {
  return inputs.size() > 1 || std::any_of(inputs.begin(), inputs.end(), is_folder);
}

}  // namespace fragcast
