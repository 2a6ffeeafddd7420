#pragma once

#include <functional>
#include <string>
#include <vector>

namespace fragcast {

struct DocumentFile {
  std::string name;  ///< The path below the input folder, or the file's name. Always UTF-8.
  std::string path;  ///< "-" is standard input.

  friend bool operator==(const DocumentFile&, const DocumentFile&) = default;
};

/// The documents that files and folders stand for, in the byte order of their names. A folder yields its
/// *.xml files, also compressed, at any depth, but nothing whose name starts with a dot; `warn` hears of its
/// other files. A folder that cannot be read or has no documents, and a name that occurs twice, throw
/// Failure::input.
std::vector<DocumentFile> list_documents(const std::vector<std::string>& inputs,
                                         const std::function<void(const std::string&)>& warn = {});

/// Whether results will name their documents: there are several inputs, or a folder.
bool is_collection(const std::vector<std::string>& inputs);

}  // namespace fragcast
