#include "tests/support/random_documents.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

namespace fragcast {
namespace {

Recipe element(const std::string& name, std::vector<Recipe> attributes, std::vector<Recipe> content) {
  Recipe made{'<' + name, std::move(attributes), "</" + name + '>'};
  made.parts.push_back({.before = ">", .is_needed = true});
  std::move(content.begin(), content.end(), std::back_inserter(made.parts));
  return made;
}

Recipe attribute(const std::string& name, Recipe value) {
  return {' ' + name + "='", {std::move(value)}, "'"};
}

Recipe document_of(std::vector<Recipe> attributes, std::vector<Recipe> content) {
  attributes.push_back({.before = " xmlns:p='urn:p'", .is_needed = true});
  Recipe root = element("r", std::move(attributes), std::move(content));
  root.is_needed = true;
  return root;
}

class Lopsided {
 public:
  explicit Lopsided(RandomCases& random)
      : random_(random),
        has_languages_(random.one_in(2)),
        has_namespaces_(random.one_in(3)),
        long_values_(random.one_in(2) ? 0 : 1 + random.below(3)),
        has_huge_value_(random.one_in(5)),
        nodes_left_(random.one_in(12) ? 8000 : 200 + random.below(1300)) {}

  Recipe document() {
    std::vector<Recipe> in_tag = attributes(false);
    std::erase_if(in_tag, [](const Recipe& each) { return each.before.starts_with(" xmlns:p"); });
    return document_of(std::move(in_tag), content(0));
  }

 private:
  /// Each is longer than one of the sizes that matter: what a job takes at a time, a frame, and the cap.
  Recipe long_text() {
    --long_values_;
    const bool is_huge = std::exchange(has_huge_value_, false);
    const std::size_t size = is_huge ? 150'000 + random_.below(150'000) : 2000 + random_.below(22'000);
    if (random_.one_in(3)) return {.times = size, .is_noise = true};
    const std::string unit = random_.pick({"x", "x", " ", "語", "0"});
    return {.before = unit, .times = size / unit.size()};
  }

  /// Within a run nothing is long, or the run would be enormous.
  bool is_long(bool is_in_run) { return !is_in_run && long_values_ > 0 && random_.one_in(4); }

  Recipe value(bool is_in_run) {
    Recipe plain{random_.pick({"1", "1", "2", "2", "3", " 2 ", "2.5", "x", "y", "x y", "i1", "&lt;&amp;"})};
    if (is_long(is_in_run)) return {"", {long_text(), plain}};
    if (random_.one_in(12)) return {.times = 10 + random_.below(100), .is_noise = true};
    return plain;
  }

  std::vector<Recipe> attributes(bool is_in_run) {
    std::vector<Recipe> all;
    if (has_namespaces_ && random_.one_in(5))
      all.push_back(
          {random_.pick({" xmlns:p='urn:other'", " xmlns:q='urn:p'", " xmlns='urn:p'", " xmlns=''"})});
    if (random_.one_in(3)) all.push_back(attribute("x", value(is_in_run)));
    if (has_languages_ && random_.one_in(is_in_run ? 5 : 2)) {
      all.push_back(attribute("xml:lang", is_long(is_in_run)
                                              ? Recipe{"en-", {long_text()}}
                                              : Recipe{random_.pick({"en", "en", "en-GB", "ko"})}));
    }
    if (random_.one_in(5)) all.push_back(attribute(has_namespaces_ ? "p:x" : "y", value(is_in_run)));
    if (!is_in_run && random_.one_in(4)) all.push_back({" xml:id='i" + std::to_string(++ids_) + "'"});
    return all;
  }

  Recipe element_of(bool is_in_run, const std::function<std::vector<Recipe>()>& make_content) {
    const std::string name = random_.pick({"a", "a", "a", "a", "b", "b", "b", "c", "c", "d", "p:a"});
    std::vector<Recipe> in_tag = attributes(is_in_run);
    return element(name, std::move(in_tag), make_content());
  }

  Recipe small_element(int depth, bool is_in_run) {
    return element_of(is_in_run, [&] {
      std::vector<Recipe> within;
      for (std::size_t count = random_.below(3); count > 0; --count)
        within.push_back(depth > 0 && random_.one_in(2) ? small_element(depth - 1, is_in_run)
                                                        : value(is_in_run));
      return within;
    });
  }

  Recipe run() {
    Recipe repeated{"", {small_element(1, true)}};
    if (random_.one_in(3)) repeated.parts.push_back(random_.one_in(2) ? value(true) : small_element(1, true));
    const std::size_t nodes = 1 + random_.below(nodes_left_ + 1) * 2 / 3;
    nodes_left_ -= std::min(nodes, nodes_left_);
    repeated.times = 1 + nodes / (2 * repeated.parts.size());
    return repeated;
  }

  Recipe chain(std::size_t levels) {
    return element_of(true, [&] {
      std::vector<Recipe> within{small_element(1, true)};
      if (levels > 0) within.push_back(chain(levels - 1));
      if (random_.one_in(2)) within.push_back(small_element(0, true));
      return within;
    });
  }

  std::vector<Recipe> content(std::size_t depth) {
    std::vector<Recipe> all;
    for (std::size_t count = (depth == 0 ? 2 : 1) + random_.below(4); count > 0; --count) {
      const std::size_t choice = random_.below(40);
      if (choice < (depth == 0 ? 24U : 12U) && depth < 3) {
        all.push_back(element_of(false, [&] { return content(depth + 1); }));
      } else if (choice < 27) {
        all.push_back(run());
      } else if (choice < 34) {
        all.push_back(small_element(2, false));
      } else if (choice < 38) {
        all.push_back(value(false));
      } else if (choice < 39) {
        all.push_back({"<!--", {value(false)}, "-->"});
      } else {
        all.push_back(chain(5 + random_.below(25)));
      }
    }
    return all;
  }

  RandomCases& random_;
  bool has_languages_;
  bool has_namespaces_;
  std::size_t long_values_;
  bool has_huge_value_;
  std::size_t nodes_left_;
  std::size_t ids_ = 0;
};

class Records {
 public:
  explicit Records(RandomCases& random)
      : random_(random), count_(20 + random.below(random.one_in(6) ? 1200 : 250)), oddness_(random.below(3)) {
    for (std::size_t& order : orders_) order = random.below(4);
  }

  Recipe document() {
    std::vector<Recipe> all;
    for (at_ = 0; at_ < count_; ++at_) {
      if (at_ < 6 || random_.one_in(40)) {
        all.push_back(element("d", {attribute("x", {std::to_string(random_.below(100))})},
                              {{random_.pick({"x", "y", "1", "2"})}}));
      }
      all.push_back(record(true));
    }
    return document_of({}, std::move(all));
  }

 private:
  /// A summary goes wrong most easily where one value in a frame is unlike all others.
  bool is_odd() { return oddness_ > 0 && random_.one_in(oddness_ == 1 ? 60 : 6); }

  std::size_t key(std::size_t field) {
    const std::size_t sorted = at_ * 100 / count_;
    if (is_odd()) return random_.below(100);
    const std::array<std::size_t, 4> keys = {sorted, 99 - sorted, at_ / 16 * 37 % 100, random_.below(100)};
    return keys[orders_[field]];
  }

  std::string spelled(std::size_t field) {
    std::string digits = std::to_string(key(field));
    if (!is_odd()) return digits;
    const std::array<std::string, 9> spellings = {" 0" + digits + ".0", digits + ".",  "\n " + digits + ' ',
                                                  '-' + digits,         digits + ".5", '+' + digits,
                                                  "x" + digits,         digits + " é", ""};
    return spellings[random_.below(spellings.size())];
  }

  Recipe split(const std::string& name, std::size_t field) {
    const std::string value = spelled(field);
    if (value.empty() || !is_odd()) return element(name, {}, {{value}});
    const std::string head = value.substr(0, value[0] == '-' ? 2 : 1);  // libxml2 reads a lone minus as 0
    const std::string tail = value.substr(head.size());
    switch (random_.below(4)) {
      case 0:
        return element(name, {}, {{head}, {random_.pick({"<!--1-->", "<?go 2?>", "<c/>"})}, {tail}});
      case 1:
        return element(name, {}, {{head}, element("c", {}, {{tail}})});
      case 2:
        return element(name, {}, {element("c", {}, {{head}}), {tail}});
      default:
        return element(name, {},
                       {{.before = random_.pick({" ", "0"}), .times = 30 + random_.below(3000)}, {value}});
    }
  }

  std::string time() {
    const std::string day = std::to_string(10 + key(0) / 10);
    if (!is_odd()) return "202603" + day + "1" + std::to_string(key(0) % 10) + "0000 +0000";
    const std::array<std::string, 4> spellings = {"202603" + day + "010000 +1100",
                                                  "2026-03-" + day + "T23:00-09:00",
                                                  day + " Mar 2026 12:00 GMT", "soon"};
    return spellings[random_.below(spellings.size())];
  }

  Recipe record(bool may_nest) {
    std::vector<Recipe> in_tag;
    if (!is_odd()) in_tag.push_back(attribute("x", {spelled(0)}));
    if (random_.one_in(2)) in_tag.push_back(attribute("y", {spelled(1)}));
    in_tag.push_back(attribute("t", {time()}));
    if (may_nest) in_tag.push_back({" xml:id='i" + std::to_string(is_odd() ? at_ / 2 : at_) + "'"});
    std::vector<Recipe> within;
    for (std::size_t count = is_odd() ? random_.below(4) : 1; count > 0; --count)
      within.push_back(split("b", 2));
    if (random_.one_in(2)) within.push_back(element("c", {}, {split("d", 3)}));
    if (may_nest && is_odd()) within.push_back(record(false));
    within.push_back(element("p:a", {}, {{.times = 1 + random_.below(120), .is_noise = true}}));
    return element("a", std::move(in_tag), std::move(within));
  }

  RandomCases& random_;
  std::size_t count_;
  std::size_t oddness_;
  std::array<std::size_t, 4> orders_{};
  std::size_t at_ = 0;
};

}  // namespace

Recipe lopsided_document(RandomCases& random) { return Lopsided(random).document(); }

Recipe record_document(RandomCases& random) { return Records(random).document(); }

}  // namespace fragcast
