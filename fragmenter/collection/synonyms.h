#pragma once

#include <map>
#include <string>
#include <string_view>

namespace fragcast {

/// Groups of local element names that a query treats as one.
class Synonyms {
 public:
  /// One group a line, the canonical name first. A bad line throws Failure::input with its place.
  static Synonyms read(const std::string& path);

  [[nodiscard]] bool empty() const { return names_.empty(); }
  /// The rest of the name's group, as Name::synonyms wants it.
  [[nodiscard]] std::string_view others(std::string_view name) const;
  /// The first name of its group, or the name itself.
  [[nodiscard]] std::string_view canonical(std::string_view name) const;

 private:
  struct Entry {
    std::string canonical;
    std::string others;
    std::size_t line = 0;
  };

  std::map<std::string, Entry, std::less<>> names_;
};

}  // namespace fragcast
