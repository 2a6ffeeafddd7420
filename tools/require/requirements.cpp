#include "tools/require/requirements.h"

#include <fmt/format.h>

#include "client/transport/local_feed.h"
#include "common/error.h"

namespace fragcast::cli {
namespace {

/// Only what a condition needs is allocated. This machine is no small device, but it should not be swamped.
constexpr std::size_t kMemory = std::size_t{256} << 20;

/// Refuses the first document for which a condition is false.
class Verdicts final : public ResultSink {
 public:
  explicit Verdicts(const std::vector<std::string>& conditions) : conditions_(conditions) {}

  [[nodiscard]] Content content() const override { return Content::string_value; }
  void begin(const Origin& /*origin*/, ResultPlace& /*place*/) override {}
  void node(const ResultNode& /*node*/) override {}
  void more(std::string_view /*value*/) override {}
  void end() override {}
  void end_of_version(Version /*version*/) override {}

  void scalar(const Origin& origin, xpath::Type /*type*/, std::string_view value) override {
    if (value == "true") return;
    const std::string subject = origin.is_collection ? std::string(origin.document) : "the input";
    throw Error(Failure::input, subject + " does not meet --require " + conditions_.at(origin.query));
  }

 private:
  const std::vector<std::string>& conditions_;
};

}  // namespace

void Requirements::add_to(Options& options) {
  options.group("Checks");
  options.texts("require", "XPATH", conditions_,
                "refuse the input unless this is true of each document; may be repeated");
  bindings_.add_to(options);
}

void Requirements::parse() {
  syntax_ = bindings_.syntax();
  for (const std::string& condition : conditions_) {
    try {
      static_cast<void>(xpath::parse(condition, syntax_));
    } catch (const Error& error) {
      throw Error(Failure::usage, std::string("--require: ") + error.what());
    }
  }
}

void Requirements::check(const Pack& pack) const {
  if (conditions_.empty()) return;
  Request request;
  for (const std::string& condition : conditions_) {
    request.queries.push_back(xpath::parse("boolean(" + condition + ")", syntax_));
  }
  Budget budget(kMemory);
  Verdicts verdicts(conditions_);
  try {
    Session session(std::move(request), budget, verdicts);
    feed_from(pack, session);
  } catch (const Error& error) {
    if (error.failure() != Failure::memory) throw;
    throw Error(
        Failure::memory,
        fmt::format("--require cannot be checked within {} MiB; write a simpler condition", kMemory >> 20));
  }
}

void Requirements::write_checked(File& output, const std::function<void(File&)>& write) const {
  if (conditions_.empty()) return write(output);
  File trial = File::temporary();
  write(trial);
  check(Pack(trial));
  trial.rewind();
  trial.copy_to(output);
}

}  // namespace fragcast::cli
