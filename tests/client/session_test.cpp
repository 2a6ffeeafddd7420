// A session between versions, and before messages that are not what they should be.

#include <doctest/doctest.h>

#include <set>

#include "common/error.h"
#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"
#include "tests/support/test_relay.h"

namespace fragcast {
namespace {

using doctest::Contains;

/// A session that is given frames one at a time.
class Listener {
 public:
  explicit Listener(const std::string& query, bool follow = false, Format format = Format::text)
      : printer_(
            {format, false, follow}, [this](std::string_view text) { output_ += text; }, budget_),
        session_(request(query, follow), budget_, printer_) {}

  Session& session() { return session_; }
  std::string output() {
    printer_.flush();
    return output_;
  }

  void hear_head(const Pack& pack, std::vector<Version> earlier = {}) {
    Head head = pack.head();
    head.earlier = std::move(earlier);
    session_.receive(encode_head(head));
  }

  /// As a server repeats it for two seconds.
  void hear_heads(const Pack& pack) {
    for (int beat = 0; beat < 8; ++beat) hear_head(pack);
  }

  /// Gives it what it awaits, until it has printed something if `only_until_output`.
  void hear(const Pack& pack, bool only_until_output = false) {
    while (!session_.is_finished() && !session_.is_up_to_date() && (!only_until_output || output().empty())) {
      const Pack::Range range = pack.matching(session_.awaited_prefix());
      REQUIRE(range.begin < range.end);
      for (std::size_t number = range.begin; number < range.end; ++number)
        session_.receive(pack.message(number));
    }
  }

  /// Gives it what it awaits, until so many results have begun.
  void hear_until(const Pack& pack, std::uint64_t results) {
    while (session_.stats().results < results) {
      REQUIRE(!session_.is_finished());
      const Pack::Range range = pack.matching(session_.awaited_prefix());
      for (std::size_t number = range.begin; number < range.end; ++number)
        session_.receive(pack.message(number));
    }
  }

 private:
  static Request request(const std::string& query, bool follow) {
    Request request = request_for({query});
    request.follow = follow;
    return request;
  }

  std::string output_;
  Budget budget_{std::size_t{1} << 20};
  Printer printer_;
  Session session_;
};

Pack prices(const std::string& first, const std::string& second, const std::string& note = "") {
  PackOptions options = cut_at({"/r/p"});
  options.frame_size = 1;
  return pack_text("<r><p>" + first + "</p><p>" + second + "</p><note>" + note + "</note></r>", options);
}

TEST_CASE("an answer finishes on its version while that stays on air") {
  const Pack old = prices("1", "2");
  const Pack fresh = prices("3", "4");
  Listener listener("//p");
  listener.hear(old, true);
  listener.hear_head(fresh, {old.head().version});
  for (std::size_t number = 0; number < fresh.frame_count(); ++number) {
    if (fresh.topic(number).family != Family::head)
      CHECK_FALSE(listener.session().receive(fresh.message(number)));
  }
  listener.hear(old);
  CHECK(listener.output() == "1\n2\n");
}

TEST_CASE("a late duplicate of an older head does not end an answer") {
  const Pack old = prices("1", "2");
  const Pack fresh = prices("3", "4");
  Listener listener("//p");
  SUBCASE("that was heard before") { listener.hear_head(old); }
  SUBCASE("that the present one lists") { listener.hear_head(fresh, {old.head().version}); }
  SUBCASE("that it never knew of") {}
  listener.hear_head(fresh);
  listener.hear(fresh, true);
  for (int beat = 0; beat < 10; ++beat) {
    listener.hear_head(old);
    listener.hear_head(old);
    listener.hear_head(fresh);
  }
  listener.hear_head(old);
  listener.hear(fresh);
  CHECK(listener.output() == "3\n4\n");
}

TEST_CASE("a follower goes back to an earlier version only if its head persists") {
  const Pack old = prices("1", "2");
  const Pack fresh = prices("3", "4");
  Listener listener("//p", true);
  listener.hear(old);
  listener.hear_head(fresh, {old.head().version});
  listener.hear(fresh);
  listener.hear_head(old);
  CHECK(listener.session().is_up_to_date());
  listener.hear_heads(old);
  listener.hear(old);
  CHECK(listener.session().stats().results == 6);
}

TEST_CASE("a follower of one document's name notices a renaming, with views too") {
  const Scratch folder;
  Request request = request_for({"//a"}, {.documents = "two*"});
  request.follow = true;
  SUBCASE("without views") {}
  SUBCASE("with views") { request.views = {folder.path("views"), "v"}; }
  TestRelay relay(request, {.format = Format::text});
  const auto results_as = [&](const char* name) {
    REQUIRE(relay.play(pack_files({folder.write(name, "<r><a>1</a></r>")})));
    return relay.stats().results;
  };
  CHECK(results_as("one.xml") == 0);
  CHECK(results_as("two.xml") == 1);
  CHECK(results_as("two-again.xml") == 1);
  CHECK(results_as("three.xml") == 1);
  CHECK(results_as("two-at-last.xml") == 2);
}

TEST_CASE("a withdrawn version ends an answer that has begun") {
  Listener listener("//p");
  listener.hear(prices("1", "2"), true);
  CHECK_THROWS_WITH_AS(listener.hear_heads(prices("3", "4")), Contains("withdrew"), Error);
}

TEST_CASE("a withdrawn version restarts an answer that has printed nothing") {
  const Pack old = prices("1", "2");
  const Pack fresh = prices("3", "4");
  Listener listener("sum(//p)");
  while (listener.session().stats().data_frames < 3) {
    listener.session().receive(old.message(old.matching(listener.session().awaited_prefix()).begin));
  }
  listener.hear_heads(fresh);
  listener.hear(fresh);
  CHECK(listener.output() == "7\n");
}

TEST_CASE("a withdrawn version restarts an answer whose first result has only begun") {
  Listener listener("/r", false, Format::xml);
  listener.hear_until(prices("1", "2"), 1);
  CHECK(listener.output() == "");
  const Pack fresh = prices("3", "4");
  listener.hear_heads(fresh);
  listener.hear(fresh);
  CHECK(listener.output() == "<r><p>3</p><p>4</p><note/></r>\n");
}

TEST_CASE("an answer that breaks off within a short result has printed whole results only") {
  Listener listener("//p", false, Format::xml);
  listener.hear_until(prices("1", "2"), 2);
  CHECK(listener.output() == "<p>1</p>\n");
  CHECK_THROWS_WITH_AS(listener.hear_heads(prices("3", "4")), Contains("withdrew"), Error);
  CHECK(listener.output() == "<p>1</p>\n");
}

TEST_CASE("following answers again only when what the query reads has changed") {
  Listener listener("//p", true);
  const auto change_to = [&](const Pack& pack) {
    listener.hear_head(pack);
    listener.hear(pack);
    return R"({"end_of_version":")" + to_string(pack.head().version) + "\"}\n";
  };
  const std::string first = "1\n2\n" + change_to(prices("1", "2"));
  const std::uint64_t data_frames = listener.session().stats().data_frames;
  change_to(prices("1", "2", "<closed/> today"));
  CHECK(listener.output() == first);
  CHECK(listener.session().stats().data_frames == data_frames);
  const std::string second = "1\n5\n" + change_to(prices("1", "5"));
  CHECK(listener.output() == first + second);
}

TEST_CASE("a damaged frame is counted and dropped, and the next copy is taken") {
  const Pack pack = prices("1", "2");
  Listener listener("//p");
  for (std::size_t number = 0; number < pack.frame_count(); ++number) {
    std::string damaged(pack.message(number));
    damaged[damaged.size() / 2] ^= 1;
    CHECK_FALSE(listener.session().receive(damaged));
  }
  CHECK_FALSE(listener.session().receive(""));
  listener.hear(pack);
  CHECK(listener.output() == "1\n2\n");
  CHECK(listener.session().stats().damaged_frames == pack.frame_count() + 1);
}

TEST_CASE("a manifest that announces more than the cap allocates nothing past it") {
  Head head = prices("1", "2").head();
  head.structure_frames = Topic::kMaxFrames;
  head.paths = UINT32_MAX;
  Listener listener("//p");
  CHECK_THROWS_WITH_AS(listener.session().receive(encode_head(head)), Contains("--memory"), Error);
  CHECK(listener.session().stats().peak_memory <= std::size_t{1} << 20);
}

TEST_CASE("every subscription is made once, again for a new connection, and ended at the end") {
  const Pack pack = prices("1", "2");
  Listener listener("//p");
  std::set<std::string> subscribed;
  const auto update = [&] {
    listener.session().update_subscriptions([&](std::string_view prefix, bool subscribe) {
      CHECK((subscribe ? subscribed.emplace(prefix).second : subscribed.erase(std::string(prefix)) == 1));
    });
  };
  update();
  CHECK((subscribed == std::set<std::string>{"H"}));
  listener.hear(pack, true);
  update();
  const std::set<std::string> before = std::exchange(subscribed, {});
  CHECK(before.size() > 1);
  listener.session().forget_subscriptions();
  update();
  CHECK((subscribed == before));
  listener.hear(pack);
  update();
  CHECK(subscribed.empty());
}

}  // namespace
}  // namespace fragcast
