// What a device would do without Fragcast: load the whole document with pugixml, and query it.

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <pugixml.hpp>
#include <string>
#include <vector>

namespace {

void print_line(const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fputc('\n', stdout);
}

bool answer(const std::string& path, const pugi::xpath_query& query, bool as_text) {
  pugi::xml_document document;
  if (!document.load_file(path.c_str(), pugi::parse_default | pugi::parse_ws_pcdata | pugi::parse_comments |
                                            pugi::parse_pi)) {
    return false;
  }
  if (query.return_type() != pugi::xpath_type_node_set) {
    print_line(query.evaluate_string(document));
    return true;
  }
  const pugi::xpath_query string_value("string(.)");
  pugi::xpath_node_set results = query.evaluate_node_set(document);
  results.sort();
  pugi::xml_writer_file writer(stdout);
  for (const pugi::xpath_node& result : results) {
    if (as_text || result.attribute() != nullptr) {
      print_line(string_value.evaluate_string(result));
    } else {
      result.node().print(writer, "", pugi::format_raw);
      print_line("");
    }
  }
  return true;
}

std::vector<std::string> files_of(const std::string& input) {
  if (!std::filesystem::is_directory(input)) return {input};
  std::vector<std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(input)) {
    if (entry.path().extension() == ".xml") files.push_back(entry.path());
  }
  std::sort(files.begin(), files.end());
  return files;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("Usage: bench-peer FILE_OR_FOLDER XPATH xml|text\n", stderr);
    return 2;
  }
  try {
    const pugi::xpath_query query(argv[2]);
    for (const std::string& file : files_of(argv[1])) {
      if (answer(file, query, std::string(argv[3]) == "text")) continue;
      std::fprintf(stderr, "pugixml cannot load %s\n", file.c_str());
      return 3;
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
  return 0;
}
