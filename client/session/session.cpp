#include "client/session/session.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "client/reuse/guard.h"
#include "client/session/reception.h"
#include "client/views/store.h"
#include "common/xpath/parser.h"

namespace fragcast {

namespace {

std::string prefix_of(const Prefix& prefix, Version version) {
  return Topic{prefix.family, version, prefix.kind, prefix.index}.prefix(prefix.open_digits);
}

class ReceptionReader final : public Reception, public FrameReader {
 public:
  using Reception::Reception;

  bool receive(const Frame& frame) override { return Reception::receive(frame); }
  const Prefixes* changed_prefixes(bool in_any_case) override {
    return Reception::changed_prefixes(in_any_case);
  }
  [[nodiscard]] Prefix awaited() const override { return Reception::awaited(); }
  [[nodiscard]] std::string_view dictionary() const override { return Reception::dictionary(); }
  [[nodiscard]] std::optional<ContentHash> expected_hash(const Topic& topic) const override {
    return Reception::expected_hash(topic);
  }
  void make_room() override { Reception::make_room(); }
};

/// For a reception that is run only to learn something.
class Discard final : public ResultSink {
 public:
  [[nodiscard]] Content content() const override { return Content::subtree; }
  void begin(const Origin& /*origin*/, ResultPlace& /*place*/) override {}
  void node(const ResultNode& /*node*/) override {}
  void more(std::string_view /*value*/) override {}
  void end() override {}
  void scalar(const Origin& /*origin*/, xpath::Type /*type*/, std::string_view /*value*/) override {}
  void end_of_version(Version /*version*/) override {}
};

}  // namespace

std::size_t queries_size(const Request& request) {
  std::size_t bytes = 0;
  for (const xpath::Query& query : request.queries) bytes += xpath::footprint(query);
  return bytes;
}

/// Each version that it reads goes through these stages, of which it skips those that it has no need for.
/// Invariant: outside Stage::idle there is a head_, and the guard serves that stage's reader.
class Session::State {
 public:
  State(Request request, Budget& budget, ResultSink& sink)
      : request_(std::move(request)),
        budget_(budget),
        sink_(sink),
        queries_(budget),
        workspace_(budget),
        decompressor_([this](std::size_t bytes) { workspace_.resize(bytes); }),
        guard_(request_, decompressor_, budget),
        told_(&budget) {
    request_.flow = &flow_;
    within_budget([&] { queries_.resize(queries_size(request_)); });
    if (!request_.views.folder.empty())
      views_.emplace(request_, guard_.keys(), decompressor_, budget_, sink_);
    budget_.on_shortage([this] { decompressor_.release(); });
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { budget_.on_shortage(nullptr); }

  bool receive(std::string_view message) {
    ++stats_.frames_received;
    stats_.bytes_received += message.size();
    const std::optional<Frame> frame = guard_.open(message);
    if (!frame || is_finished_) return false;
    if (frame->topic.family == Family::data) ++stats_.data_frames;
    bool is_of_use = false;
    within_budget([&] {
      if (frame->topic.family == Family::head) {
        is_of_use = take_head(*frame);
      } else if (stage_ != Stage::idle && frame->topic.version == head_->version) {
        is_of_use = guard_.receive(*frame);
      }
      advance();
    });
    return is_of_use;
  }

  void answer_offline() {
    if (!views_ || request_.follow)
      throw Error(Failure::usage, "an offline answer needs views, and cannot follow");
    within_budget([&] {
      head_ = views_->begin_offline();
      start_answer();
      if (!reception_->is_over()) throw_malformed("a view ends before its answer does");
      end_answer();
    });
  }

  void update_subscriptions(const std::function<void(std::string_view, bool)>& change) {
    within_budget([&] {
      if (std::exchange(has_told_head_, !is_finished_) == is_finished_) change(kHeadPrefix, !is_finished_);
      const Version version = head_ ? head_->version : told_version_;
      const Prefixes none(&budget_);
      const Prefixes* prefixes = stage_ == Stage::idle ? &none : guard_.changed_prefixes(must_retell_);
      if (prefixes == nullptr) return;
      const auto tell = [&](const Prefixes& these, Version of, const Prefixes& but, bool subscribe) {
        for (const Prefix& prefix : these) {
          if (version == told_version_ && std::binary_search(but.begin(), but.end(), prefix)) continue;
          change(prefix_of(prefix, of), subscribe);
        }
      };
      tell(*prefixes, version, told_, true);
      tell(told_, told_version_, *prefixes, false);
      told_ = *prefixes;
      told_version_ = version;
      must_retell_ = false;
    });
  }

  void forget_subscriptions() {
    told_.clear();
    has_told_head_ = false;
    must_retell_ = true;
  }

  std::string awaited_prefix() {
    std::string prefix(kHeadPrefix);
    if (stage_ != Stage::idle) within_budget([&] { prefix = prefix_of(guard_.awaited(), head_->version); });
    return prefix;
  }

  [[nodiscard]] bool is_finished() const { return is_finished_; }
  [[nodiscard]] bool is_up_to_date() const { return request_.follow && head_ && stage_ == Stage::idle; }
  [[nodiscard]] std::string complaint() const { return guard_.complaint(); }
  [[nodiscard]] Flow& flow() { return flow_; }

  [[nodiscard]] SessionStats stats() const {
    SessionStats stats = stats_;
    stats.damaged_frames = guard_.refused_frames();
    stats.cached_frames = guard_.cached_frames();
    stats.peak_memory = budget_.peak();
    if (views_) stats.view_use = views_->use();
    if (stage_ == Stage::answer && reception_) {
      stats.results += reception_->results();
      stats.cycles = reception_->cycles();
      stats.done = reception_->share_done();
    }
    return stats;
  }

 private:
  enum class Stage : std::uint8_t {
    idle,
    name,        ///< Learns whether the name of the one document matches the glob.
    views,       ///< Receives the manifest, to learn which view holds for the version.
    view_check,  ///< Looks up whether the frames of one view have changed.
    answer,      ///< Answers, unless a follower finds that nothing has changed.
  };

  template <typename Work>
  void within_budget(const Work& work) {
    try {
      work();
    } catch (const OverBudget&) {
      Needs needs{queries_size(request_), head_ ? head_->max_body : 0};
      if (reception_) reception_->add_needs(needs);
      throw cap_too_small(budget_.cap(), needs);
    }
  }

  bool take_head(const Frame& frame) {
    const bool has_started = stage_ == Stage::answer && reception_->has_started();
    if (!guard_.take_head(frame, has_started ? std::optional(head_->version) : std::nullopt)) return false;
    const Head& on_air = *guard_.on_air();
    const bool is_news = !head_ || head_->version != on_air.version;
    // An older server that takes the version over will not send the directory that was counted on.
    const bool loses_directory =
        !is_news && stage_ != Stage::idle && head_->serves_directory && !on_air.serves_directory;
    if (!is_news && (!loses_directory || (has_started && reception_->results() > 0))) return false;
    if (is_news && has_started && keeps_on_air(on_air, head_->version)) return false;
    const std::uint64_t begun = has_started ? reception_->results() : 0;
    if (begun > 1 || (begun == 1 && !sink_.take_back())) {
      throw Error(Failure::incomplete,
                  "the answer is incomplete: the server withdrew version " + to_string(head_->version) +
                      " before it was read; ask again, or give the server a longer grace period");
    }
    start_version();
    return true;
  }

  /// Moves on for as long as the stage at hand is over, or the cache has something for it.
  void advance() {
    while (stage_ != Stage::idle) {
      if (!is_stage_over()) {
        if (!guard_.supply()) return;
      } else if (stage_ == Stage::name) {
        end_name_check();
      } else if (stage_ == Stage::views) {
        end_views();
      } else if (stage_ == Stage::view_check) {
        end_view_check();
      } else {
        end_answer();
        if (request_.follow && guard_.on_air()->version != head_->version) start_version();
      }
    }
  }

  [[nodiscard]] bool is_stage_over() const {
    if (stage_ == Stage::views) return !views_->is_waiting();
    return reception_->is_over() || (stage_ == Stage::view_check && reception_->has_started());
  }

  void start_reception(Stage stage, const Request& request, const Head& head,
                       std::optional<Fingerprint> known, ResultSink& sink) {
    enter(stage, reception_.emplace(request, head, known, decompressor_, budget_, sink));
    if (views_) views_->replay([this](const Frame& frame) { reception_->receive(frame); });
  }

  void enter(Stage stage, FrameReader& reader) {
    stage_ = stage;
    guard_.serve(reader);
    must_retell_ = true;
  }

  void start_version() {
    stop();
    head_ = guard_.on_air();
    request_.is_guarded = guard_.begin();
    // The digests leave out the name of a single document, which is otherwise no part of an answer.
    if (request_.follow && !request_.documents.empty() && !head_->is_collection) return start_name_check();
    start_views();
  }

  /// A constant has one result for each document that matches, and reads nothing but their names.
  void start_name_check() {
    name_check_ = Request{.queries = {xpath::parse("1")}, .documents = request_.documents};
    name_check_->queue_frames = request_.queue_frames;
    name_check_->is_guarded = request_.is_guarded;
    name_check_->flow = &flow_;
    start_reception(Stage::name, *name_check_, *head_, std::nullopt, discard_);
  }

  void end_name_check() {
    const bool matches = reception_->results() > 0;
    if (std::exchange(name_matches_, matches) != matches) answered_.reset();
    reception_.reset();
    start_views();
  }

  void start_views() {
    if (!views_) return start_answer();
    views_->begin(*head_);
    enter(Stage::views, *views_);
  }

  void end_views() {
    if (const views::Store::Check* check = views_->check())
      return start_reception(Stage::view_check, check->request, *head_, check->known, discard_);
    if (answered_ && views_->repeats_answer()) return stop();
    start_answer();
  }

  void end_view_check() {
    const bool is_unchanged = reception_->is_over() && !reception_->has_answered();
    reception_.reset();
    views_->end_check(is_unchanged);
    enter(Stage::views, *views_);
  }

  void start_answer() {
    if (!views_) return start_reception(Stage::answer, request_, *head_, answered_, sink_);
    start_reception(Stage::answer, views_->request(), views_->head(), answered_, views_->sink());
  }

  /// Leaves the version. If it has been `answered`, that is told and saved with the memory that is free
  /// again.
  void stop(const std::optional<Fingerprint>& answered = std::nullopt) {
    stage_ = Stage::idle;
    guard_.end();
    reception_.reset();
    if (answered) sink_.end_of_version(head_->version);
    if (views_) views_->end(answered);
  }

  void end_answer() {
    const bool has_answered = reception_->has_answered();
    if (has_answered) stats_ = stats();
    const Fingerprint fingerprint = reception_->fingerprint();
    if (request_.follow) answered_ = fingerprint;
    is_finished_ = !request_.follow;
    stop(has_answered ? std::optional(fingerprint) : std::nullopt);
  }

  Request request_;
  Budget& budget_;
  ResultSink& sink_;

  Budget::Reservation queries_;
  Budget::Reservation workspace_;
  Decompressor decompressor_;
  Flow flow_;
  Guard guard_;
  std::optional<views::Store> views_;

  Stage stage_ = Stage::idle;
  std::optional<Head> head_;  // of the version that is being read, or was last
  std::optional<Request> name_check_;
  Discard discard_;
  std::optional<ReceptionReader> reception_;
  std::optional<Fingerprint> answered_;  // what the latest answer depends on
  bool name_matches_ = false;
  bool is_finished_ = false;
  SessionStats stats_;

  Prefixes told_;
  Version told_version_{};
  bool has_told_head_ = false;
  bool must_retell_ = false;
};

Session::Session(Request request, Budget& budget, ResultSink& sink)
    : state_(std::make_unique<State>(std::move(request), budget, sink)) {}

Session::~Session() = default;

bool Session::receive(std::string_view message) { return state_->receive(message); }

void Session::answer_offline() { state_->answer_offline(); }

void Session::update_subscriptions(const std::function<void(std::string_view, bool)>& change) {
  state_->update_subscriptions(change);
}

void Session::forget_subscriptions() { state_->forget_subscriptions(); }

std::string Session::awaited_prefix() const { return state_->awaited_prefix(); }

bool Session::is_finished() const { return state_->is_finished(); }

bool Session::is_up_to_date() const { return state_->is_up_to_date(); }

std::string Session::complaint() const { return state_->complaint(); }

Flow& Session::flow() { return state_->flow(); }

SessionStats Session::stats() const { return state_->stats(); }

}  // namespace fragcast
