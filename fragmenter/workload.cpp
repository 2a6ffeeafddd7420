#include "fragmenter/workload.h"

#include <charconv>

#include "common/error.h"
#include "common/list_file.h"
#include "common/text.h"
#include "common/xpath/parser.h"

namespace fragcast {
namespace {

constexpr std::string_view kSection = "workload";
constexpr double kLeastWeight = 1e-15;
constexpr double kMostWeight = 1e15;
constexpr std::size_t kFurthestColumn = 4096;

bool is_weight(double weight) { return weight >= kLeastWeight && weight <= kMostWeight; }

/// The byte of the query that the parser's message puts its caret under.
std::size_t offset_of(std::string_view message, std::string_view query) {
  for (std::size_t offset = 0; offset <= query.size(); offset += character_at(query, offset).size()) {
    if (message.ends_with(xpath::point_at(query, offset, ""))) return offset;
    if (offset == query.size() || offset > kFurthestColumn) break;
  }
  return 0;
}

WorkloadEntry read_entry(const ListLine& line) {
  WorkloadEntry entry;
  std::size_t start = line.text.find_first_not_of(kBlanks);
  // A query may hold a tab too, so only a number before the first tab is a weight.
  if (const std::size_t tab = line.text.find('\t', start); tab != std::string_view::npos) {
    const char* const end = line.text.data() + line.text.find_last_not_of(' ', tab - 1) + 1;
    double weight = 0;
    if (std::from_chars(line.text.data() + start, end, weight).ptr == end) {
      if (!is_weight(weight)) line.refuse(start, "a weight must be a positive number, from 1e-15 to 1e15");
      entry.weight = weight;
      start = line.text.find_first_not_of(kBlanks, tab);
    }
  }
  entry.query = line.text.substr(start);
  try {
    static_cast<void>(entry.parse());
  } catch (const Error& error) {
    line.refuse(start + offset_of(error.what(), entry.query), error.what());
  }
  return entry;
}

}  // namespace

xpath::Query WorkloadEntry::parse() const { return xpath::parse(query, {.lenient = true}); }

Workload read_workload(const std::string& path) {
  Workload workload;
  for_each_line(path, [&](const ListLine& line) { workload.push_back(read_entry(line)); });
  return workload;
}

void store_workload(const Workload& workload, PackWriter& writer) {
  if (workload.empty()) return;
  std::string bytes;
  for (const WorkloadEntry& entry : workload) {
    put_fixed(bytes, entry.weight);
    put_string(bytes, entry.query);
  }
  writer.begin_section(kSection);
  writer.append(bytes);
}

Workload workload_of(const Pack& pack) {
  Workload workload;
  const auto section = pack.section(kSection);
  for (ByteReader in(section ? section->read_all() : std::string_view{}); !in.empty();) {
    workload.push_back({in.fixed<double>(), std::string(in.string())});
    if (!is_weight(workload.back().weight)) throw_malformed("a weight of the workload is out of range");
  }
  return workload;
}

}  // namespace fragcast
