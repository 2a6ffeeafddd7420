#include "client/session/session.h"

#include <algorithm>
#include <optional>

#include "client/session/reception.h"
#include "client/views/store.h"

namespace fragcast {

namespace {

std::string prefix_of(const Wish& wish, Version version) {
  return Topic{wish.family, version, wish.kind, wish.index}.prefix(wish.open_digits);
}

}  // namespace

std::size_t queries_size(const Request& request) {
  std::size_t bytes = 0;
  for (const xpath::Query& query : request.queries) bytes += xpath::footprint(query);
  return bytes;
}

class Session::State {
 public:
  State(Request request, Budget& budget, ResultSink& sink)
      : request_(std::move(request)),
        budget_(budget),
        sink_(sink),
        queries_(budget),
        decompressor_(&budget),
        told_(&budget) {
    within_budget([&] { queries_.resize(queries_size(request_)); });
    if (!request_.views.folder.empty()) views_.emplace(request_, decompressor_, budget_, sink_);
    budget_.on_shortage([this] { decompressor_.release(); });
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { budget_.on_shortage(nullptr); }

  bool receive(std::string_view message) {
    ++stats_.frames_received;
    stats_.bytes_received += message.size();
    const std::optional<Frame> frame = decode_frame(message);
    if (!frame) ++stats_.damaged_frames;
    if (!frame || is_finished_) return false;
    if (frame->topic.family == Family::data) ++stats_.data_frames;
    bool is_of_use = false;
    within_budget([&] {
      if (frame->topic.family == Family::head) {
        is_of_use = take_head(decode_head(frame->topic.version, frame->body.bytes));
      } else if (waits_for_views()) {
        is_of_use = views_->take(*frame);
        if (!waits_for_views()) start_reception();
      } else if (reception_ && frame->topic.version == reception_->head().version) {
        is_of_use = reception_->receive(*frame);
        if (reception_->is_over()) end_version();
      }
    });
    return is_of_use;
  }

  void answer_offline() {
    if (!views_ || request_.follow)
      throw Error(Failure::usage, "an offline answer needs views, and cannot follow");
    within_budget([&] {
      on_air_ = views_->begin_offline();
      start_reception();
      if (!is_finished_) throw_malformed("a view ends before its answer does");
    });
  }

  void update_subscriptions(const std::function<void(std::string_view, bool)>& change) {
    within_budget([&] {
      if (std::exchange(has_told_head_, !is_finished_) == is_finished_) change(kHeadPrefix, !is_finished_);
      const Version version = reception_ ? reception_->head().version
                              : on_air_  ? on_air_->version
                                         : told_version_;
      Wishes others(&budget_);
      if (waits_for_views()) others = {{Family::digests}, {Family::kinds}};
      const Wishes* wishes = reception_ ? reception_->changed_wishes(must_retell_) : &others;
      if (wishes == nullptr) return;
      const auto tell = [&](const Wishes& these, Version of, const Wishes& but, bool subscribe) {
        for (const Wish& wish : these) {
          if (version == told_version_ && std::binary_search(but.begin(), but.end(), wish)) continue;
          change(prefix_of(wish, of), subscribe);
        }
      };
      tell(*wishes, version, told_, true);
      tell(told_, told_version_, *wishes, false);
      told_ = *wishes;
      told_version_ = version;
      must_retell_ = false;
    });
  }

  void forget_subscriptions() {
    told_.clear();
    has_told_head_ = false;
    must_retell_ = true;
  }

  [[nodiscard]] std::string awaited_prefix() const {
    if (waits_for_views()) return prefix_of(views_->awaited(), on_air_->version);
    return reception_ ? prefix_of(reception_->awaited(), reception_->head().version)
                      : std::string(kHeadPrefix);
  }

  [[nodiscard]] bool is_finished() const { return is_finished_; }
  [[nodiscard]] bool is_up_to_date() const {
    return request_.follow && on_air_ && !reception_ && !waits_for_views();
  }

  [[nodiscard]] SessionStats stats() const {
    SessionStats stats = stats_;
    stats.peak_memory = budget_.peak();
    if (views_) stats.view_use = views_->use();
    if (reception_) {
      stats.results += reception_->results();
      stats.cycles = reception_->cycles();
      stats.done = reception_->share_done();
    }
    return stats;
  }

 private:
  template <typename Work>
  void within_budget(const Work& work) {
    try {
      work();
    } catch (const OverBudget&) {
      Needs needs{queries_size(request_), on_air_ ? on_air_->max_body : 0};
      if (reception_) reception_->add_needs(needs);
      throw cap_too_small(budget_.cap(), needs);
    }
  }

  bool take_head(Head head) {
    const bool is_news = !on_air_ || on_air_->version != head.version;
    on_air_ = std::move(head);
    if (reception_ && reception_->head().version != on_air_->version) {
      const Version version = reception_->head().version;
      const bool is_withdrawn =
          std::find(on_air_->earlier.begin(), on_air_->earlier.end(), version) == on_air_->earlier.end();
      if (reception_->has_started() && !is_withdrawn) return false;
      if (reception_->results() > 0) {
        throw Error(Failure::incomplete,
                    "the answer is incomplete: the server withdrew version " + to_string(version) +
                        " before it was read; ask again, or give the server a longer grace period");
      }
      reception_.reset();
    } else if (reception_ || !is_news) {
      return false;
    }
    start_version();
    return true;
  }

  [[nodiscard]] bool waits_for_views() const { return views_ && views_->is_waiting(); }

  void start_version() {
    if (views_) views_->begin(*on_air_);
    if (!waits_for_views()) start_reception();
  }

  void start_reception() {
    reception_.emplace(views_ ? views_->request() : request_, *on_air_, answered_digest_, decompressor_,
                       budget_, views_ ? views_->sink() : sink_);
    if (views_) views_->replay([this](const Frame& frame) { reception_->receive(frame); });
    if (reception_->is_over()) end_version();
  }

  void end_version() {
    const Version version = reception_->head().version;
    const bool has_answered = reception_->has_answered();
    if (has_answered) stats_ = stats();
    if (request_.follow) answered_digest_ = reception_->fingerprint();
    reception_.reset();
    is_finished_ = !request_.follow;
    if (has_answered) sink_.end_of_version(version);
    if (views_) views_->end(has_answered);
    if (request_.follow && on_air_->version != version) start_version();
  }

  Request request_;
  Budget& budget_;
  ResultSink& sink_;

  Budget::Reservation queries_;
  Decompressor decompressor_;

  std::optional<views::Store> views_;
  std::optional<Head> on_air_;
  std::optional<Reception> reception_;
  std::optional<Fingerprint> answered_digest_;
  bool is_finished_ = false;
  SessionStats stats_;

  Wishes told_;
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

SessionStats Session::stats() const { return state_->stats(); }

}  // namespace fragcast
