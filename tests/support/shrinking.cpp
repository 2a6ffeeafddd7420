#include "tests/support/shrinking.h"

#include <array>
#include <chrono>
#include <filesystem>
#include <sstream>
#include <utility>

#include "common/file.h"
#include "fragmenter/packer.h"

namespace fragcast {
namespace {

using xpath::Expr;
using Test = std::function<bool()>;

/// Keeps the new value if the test passes with it.
template <typename T>
bool try_value(T& place, T value, const Test& test) {
  std::swap(place, value);
  if (test()) return true;
  std::swap(place, value);
  return false;
}

template <typename T>
void drop_each(std::vector<T>& items, std::size_t least, const Test& test) {
  for (std::size_t at = items.size(); at-- > 0 && items.size() > least;) {
    std::vector<T> fewer = items;
    fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(at));
    try_value(items, std::move(fewer), test);
  }
}

void simplify(Expr& expr, const Test& test) {
  for (std::size_t at = 0; at < expr.operands.size(); ++at) {
    if (expr.operands[at].type == expr.type && try_value(expr, expr.operands[at], test))
      return simplify(expr, test);
  }
  if (expr.op == xpath::Op::unite) drop_each(expr.operands, 2, test);
  drop_each(expr.steps, 1, test);
  drop_each(expr.predicates, 1, test);
  for (xpath::Step& step : expr.steps) {
    drop_each(step.predicates, 0, test);
    for (Expr& predicate : step.predicates) simplify(predicate, test);
  }
  for (Expr& operand : expr.operands) simplify(operand, test);
}

void simplify(Question& question, const Test& test) {
  Client& client = question.client;
  drop_each(question.queries, 1, test);
  drop_each(client.syntax.fields, 1, test);
  try_value(client.unordered, false, test);
  if (!try_value(client.channel, {}, test)) {
    try_value(client.channel.loss, 0.0, test);
    try_value(client.channel.duplicate, 0.0, test);
  }
  try_value(client.cap, std::size_t{256} << 10, test);
  for (std::string& query : question.queries) {
    Expr root = xpath::parse(query, {.namespaces = client.syntax.namespaces}).root;
    simplify(root, [&] { return try_value(query, xpath::to_string(root), test); });
  }
}

std::string command_for(const std::string& pack, const Question& question) {
  constexpr std::array<const char*, 4> kOrders = {"preorder", "bottom-up", "reverse", "random"};
  const Client& client = question.client;
  std::ostringstream out;
  out << "fragcast simulate " << pack;
  for (const std::string& query : question.queries) out << " -e \"" << query << '"';
  for (const xpath::Field& field : client.syntax.fields)
    out << " --field \"" << field.name << '=' << field.xpath << '"';
  out << " --ns p=urn:p --memory " << client.cap / 1024 << "K --format "
      << (client.format == Format::xml ? "xml" : "jsonl") << (client.unordered ? " --unordered" : "");
  if (!client.documents.empty()) out << " --document '" << client.documents << "'";
  out << " --order " << kOrders.at(static_cast<std::size_t>(client.channel.schedule.order)) << " --seed "
      << client.channel.schedule.seed << " --join " << client.channel.join << " --loss "
      << client.channel.loss << " --duplicate " << client.channel.duplicate;
  return out.str();
}

}  // namespace

std::string document_name(std::size_t index) { return static_cast<char>('a' + index) + std::string(".xml"); }

std::vector<std::string> write_documents(const Trials& trials, const Scratch& folder) {
  std::vector<std::string> paths;
  for (const Recipe& document : trials.documents)
    paths.push_back(folder.write(document_name(paths.size()), document.text()));
  return paths;
}

std::string small_reproduction(Trials trials, Question question, std::string fault, const std::string& name) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  const std::string sort = fault.substr(0, fault.find(':') + 1);
  const Test still_fails = [&] {
    if (std::chrono::steady_clock::now() > deadline) return false;
    const std::string found = fault_of(trials, question);
    if (found.starts_with(sort)) fault = found;
    return found.starts_with(sort);
  };
  const bool has_default_plan = try_value(trials.plan, {}, still_fails);
  simplify(question, still_fails);
  if (question.client.documents.empty()) drop_each(trials.documents, 1, still_fails);
  for (Recipe& document : trials.documents) shrink(document, still_fails);
  simplify(question, still_fails);

  const std::string path = std::filesystem::temp_directory_path() / ("fragcast-case-" + name + ".fcast");
  const Scratch folder;
  AtomicFile file(path);
  PackWriter writer(file.file());
  pack_documents(write_documents(trials, folder), trials.plan, writer);
  writer.finish();
  file.commit();

  std::string text = fault + '\n' + command_for(path, question) + '\n';
  if (!has_default_plan)
    text += "with a plan of its own, and frames of " + std::to_string(trials.plan.frame_size) + " bytes\n";
  for (const Recipe& document : trials.documents) text += document.description().substr(0, 1500) + '\n';
  return text;
}

}  // namespace fragcast
