// The commands of docs/tutorial.md print what the page says.

#include <doctest/doctest.h>

#include <optional>
#include <sstream>
#include <string>
#include <string_view>

#include "tests/support/scratch.h"
#include "tests/support/service.h"
#include "tests/support/transcript.h"

namespace fragcast {
namespace {

/// The id of a version depends on the compressor's release.
std::string without_versions(std::string text) {
  constexpr std::string_view kLead = R"("end_of_version":")";
  for (std::size_t at = text.find(kLead); at != std::string::npos; at = text.find(kLead, at + 1))
    text.erase(at + kLead.size(), 16);
  return text;
}

/// A reader of the tutorial, whose terminals are in one folder. Only the ports are other than on the page.
class Reader {
 public:
  void type(const Exchange& exchange) {
    INFO(exchange.command);
    if (exchange.command.starts_with("fragcast-server")) {
      REQUIRE(exchange.command == "fragcast-server guide.xml --web 8080");
      server_.emplace(CommandLine{folder_.path("guide.xml"), "--web", "0"});
    } else if (exchange.command.find("--follow") != std::string::npos) {
      follower_.emplace(shell(exchange.command));
      watch(exchange.output);
    } else {
      CHECK(printed_by(shell(exchange.command)) == exchange.output);
    }
  }

  void watch(const std::string& output) {
    REQUIRE(follower_);
    followed_ += without_versions(output);
    CHECK(without_versions(follower_->wait_for_out("\"}\n", ++answers_)) == followed_);
  }

  [[nodiscard]] const std::string& followed() const { return followed_; }

 private:
  [[nodiscard]] CommandLine shell(const std::string& command) const {
    return in_shell(command, folder_.path(""), server_ ? server_->endpoint() : "");
  }

  Scratch folder_;
  std::optional<Server> server_;
  std::optional<Process> follower_;
  std::string followed_;
  std::size_t answers_ = 0;
};

TEST_CASE("the tutorial prints what it shows") {
  std::istringstream page(read_file(FRAGCAST_SOURCE "/docs/tutorial.md"));
  Reader reader;
  for (std::string line; std::getline(page, line);) {
    if (line == "```text") reader.watch(read_block(page));
    if (line != "```console") continue;
    for (const Exchange& exchange : exchanges_in(read_block(page))) reader.type(exchange);
  }
  CHECK(reader.followed().find("The Late Show") != std::string::npos);
}

}  // namespace
}  // namespace fragcast
