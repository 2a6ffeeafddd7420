#include "fragmenter/plan/workload.h"

#include "common/error.h"
#include "common/list_file.h"
#include "common/xpath/parser.h"

namespace fragcast {
namespace {

constexpr std::string_view kSection = "workload";
constexpr double kLeastWeight = 1e-15;
constexpr double kMostWeight = 1e15;

bool is_weight(double weight) { return weight >= kLeastWeight && weight <= kMostWeight; }

WorkloadEntry read_entry(const ListLine& line) {
  const auto [weight, query] = split_weight(line);
  if (!is_weight(weight)) {
    line.refuse(line.text.find_first_not_of(kBlanks),
                "a weight must be a positive number, from 1e-15 to 1e15");
  }
  WorkloadEntry entry{weight, std::string(query)};
  try {
    static_cast<void>(entry.parse());
  } catch (const xpath::QueryError& error) {
    line.refuse(line.text.size() - query.size() + error.offset(), error.what());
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
