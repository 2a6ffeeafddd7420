#include "fragmenter/collection/documents.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <tuple>

#include "common/error.h"
#include "common/format/fragments.h"
#include "fragmenter/xml/decompress.h"
#include "fragmenter/xml/utf8.h"

namespace fragcast {
namespace {

namespace fs = std::filesystem;
using xml::as_text;

bool is_folder(const std::string& input) {
  std::error_code ignored;
  return input != "-" && fs::is_directory(input, ignored);
}

void list_folder(const fs::path& folder, const std::string& prefix, std::vector<DocumentFile>& documents,
                 std::vector<std::string>& passed_over) {
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const std::string name = entry->path().filename().string();
    if (name.starts_with('.')) continue;
    std::error_code ignored;  // A file that cannot be examined is refused when it is read.
    const bool has_entries = entry->is_directory(ignored);
    if (has_entries && !entry->is_symlink(ignored)) {
      list_folder(entry->path(), prefix + name + '/', documents, passed_over);
    } else if (!has_entries && xml::has_xml_name(name) && !entry->is_other(ignored)) {
      documents.push_back({as_text(prefix + name), entry->path().string()});
    } else {
      passed_over.push_back(as_text(prefix + name) + (has_entries ? " (a link to a folder)" : ""));
    }
  }
  if (error) throw Error(Failure::input, folder.string() + ": cannot list: " + error.message());
}

std::string warning_of(const std::string& folder, std::vector<std::string> passed_over) {
  constexpr std::size_t kNamed = 5;
  std::sort(passed_over.begin(), passed_over.end());
  const std::size_t unnamed = passed_over.size() - std::min(passed_over.size(), kNamed);
  passed_over.resize(passed_over.size() - unnamed);
  return fmt::format("{}: passed over {}{}; a folder yields only its *.xml files, so name others one by one",
                     folder, fmt::join(passed_over, ", "),
                     unnamed > 0 ? fmt::format(" and {} more", unnamed) : "");
}

}  // namespace

std::vector<DocumentFile> list_documents(const std::vector<std::string>& inputs,
                                         const std::function<void(const std::string&)>& warn) {
  std::vector<DocumentFile> documents;
  for (const std::string& input : inputs) {
    if (!is_folder(input)) {
      documents.push_back({as_text(input.substr(input.rfind('/') + 1)), input});
      continue;
    }
    const std::size_t before = documents.size();
    std::vector<std::string> passed_over;
    list_folder(input, "", documents, passed_over);
    if (documents.size() == before) {
      throw Error(Failure::input, input + ": the folder has no *.xml files; name other files one by one");
    }
    if (warn && !passed_over.empty()) warn(warning_of(input, std::move(passed_over)));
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
