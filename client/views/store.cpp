#include "client/views/store.h"

#include <algorithm>
#include <utility>

#include "client/views/framing.h"
#include "client/views/reading.h"
#include "common/text.h"

namespace fragcast::views {

Store::Store(const Request& request, Decompressor& decompressor, Budget& budget, ResultSink& sink)
    : request_(request),
      options_(request.views),
      decompressor_(decompressor),
      budget_(budget),
      sink_(sink),
      folder_(options_.folder),
      parts_(&budget),
      reserved_(budget) {
  if (options_.save_as.empty()) return;
  Folder::check_name(options_.save_as);
  check_definition(request);
  folder_.create();
}

void Store::tell(const std::string& text) const {
  if (options_.tell) options_.tell(text);
}

xpath::Reduction Store::content() const {
  const bool takes_subtrees = !options_.save_as.empty() || sink_.content() == ResultSink::Content::subtree;
  return takes_subtrees ? xpath::Reduction::subtrees : xpath::Reduction::string_values;
}

void Store::reset() {
  recorder_.reset();
  recording_.reset();
  planned_.reset();
  manifest_.reset();
  view_.reset();
  received_.reset();
  reserved_.resize(0);
  plan_ = {};
  supply_ = {};
  is_waiting_ = false;
}

void Store::begin(const Head& head) {
  reset();
  head_ = head;
  survey();
  choose();
}

Head Store::begin_offline() {
  survey();
  choose();
  if (!view_) {
    throw Error(Failure::incomplete, "offline, and no view in " + folder_.path() +
                                         " covers the query; save one with --save-view while on air");
  }
  tell("offline: the answer is from view '" + view_->name() + "', of version " + to_string(view_->version()));
  return view_->file().manifest().head;
}

/// Opens the view as view_ for `work`, and keeps it if that returns true.
template <typename Work>
bool Store::with_view(const std::string& name, const Work& work) {
  try {
    std::optional<File> file = folder_.open(name);
    if (file && work(view_.emplace(name, std::move(*file), decompressor_, budget_))) return true;
  } catch (const Error& error) {
    if (error.failure() == Failure::system) throw;
    // Offline there is no other way to an answer, so the user is told how much memory would do.
    if (error.failure() == Failure::memory && !head_) throw;
    tell("view '" + name + "' is passed over: " +
         (error.failure() == Failure::memory ? "comparing it needs more --memory" : error.what()));
  }
  view_.reset();
  return false;
}

/// Judges each view under its own manifest, so that views without a bearing on the request cost no traffic.
void Store::survey() {
  candidates_.clear();
  for (const std::string& name : folder_.names()) {
    with_view(name, [&](View& view) {
      const Plan plan = view.plan(request_, content(), view.file().manifest());
      if (plan.use == ViewUse::mv || (head_ && plan.use == ViewUse::ud_and_mv)) {
        const std::uint64_t rank = head_ ? view.file().file().size() : ~view.file().description().saved_at;
        candidates_.push_back(
            {plan.use, plan.remote_bytes, head_ && view.version() != head_->version, rank, name});
      }
      return false;
    });
  }
  std::sort(candidates_.rbegin(), candidates_.rend());
}

void Store::choose() {
  for (; !candidates_.empty(); candidates_.pop_back()) {
    if (candidates_.back().needs_check && !manifest_) return wait();
    if (try_view(candidates_.back().name)) break;
  }
  if (!head_ && !view_) return;
  if (!options_.save_as.empty() && !manifest_) return wait();
  prepare();
}

bool Store::try_view(const std::string& name) {
  return with_view(name, [&](View& view) {
    view.file().verify(&budget_);
    const bool is_current = !head_ || view.version() == head_->version;
    if (!is_current) {
      // The digests leave a single document's name out.
      const bool may_be_renamed = !head_->is_collection && !request_.documents.empty();
      if (!manifest_ || may_be_renamed) return false;
      if (!view.holds_for(*manifest_)) {
        if (name != options_.save_as) {
          tell("view '" + name + "' is passed over: it is of version " + to_string(view.version()) +
               ", and outdated by version " + to_string(head_->version) + "; save it again");
        }
        return false;
      }
    }
    const StoredManifest& manifest = is_current ? view.file().manifest() : *manifest_;
    plan_ = view.plan(request_, content(), manifest);
    if (plan_.use == ViewUse::ud || (!head_ && plan_.use != ViewUse::mv)) return false;
    if (is_current) manifest_ = manifest;
    Folder::touch(view.file().file());
    return true;
  });
}

void Store::wait() {
  decompressor_.release();
  received_ = File::temporary();
  parts_.expect_manifest(head_->digest_frames);
  reserved_.resize(request_.queue_frames * (head_->max_manifest_frame + kMaxStampSize));
  is_waiting_ = true;
}

bool Store::take(const Frame& frame) {
  const Family family = frame.topic.family;
  if (frame.topic.version != head_->version || (family != Family::kinds && family != Family::digests))
    return false;
  if (!parts_.tick_manifest(frame.topic)) return false;
  if (frame.body.decoded_size > head_->max_body) throw_malformed("a frame is larger than announced");

  append_frame(*received_, frame.topic, frame.body);
  if (!parts_.is_complete()) return true;
  is_waiting_ = false;
  manifest_ = {*head_, {&*received_, 0, received_->size()}};
  choose();
  return true;
}

void Store::prepare() {
  use_ = view_ ? plan_.use : ViewUse::ud;
  if (request_.explain)
    request_.explain(std::string("view use: ") + to_string(use_) +
                     (view_ ? view_->explain(request_, plan_) : ""));
  if (!manifest_) return;

  if (request_.follow)
    supply_.digest =
        Reading(request_.queries, content(), *manifest_, budget_.cap(), decompressor_, &budget_).digest();
  planned_ = request_;
  planned_->supply = &supply_;
  if (view_) {
    supply_.frames = &*view_;
    supply_.kinds = plan_.kinds;
    if (!plan_.rewritten.empty()) planned_->queries = std::move(plan_.rewritten);
  }
  // Views are written and merged in document order, which is one of the orders that --unordered allows.
  if (view_ || !options_.save_as.empty()) planned_->unordered = false;
  reserved_.resize(queries_size(*planned_));

  if (options_.save_as.empty()) return;
  // A view has every document's node, which a single document's query reads only to match its name.
  if (planned_->documents.empty()) planned_->documents.push_back('*');
  recording_.emplace(folder_.path() + "/.recording", budget_);
  recorder_.emplace(sink_, *recording_, options_.limit, &budget_);
}

void Store::replay(const std::function<void(const Frame&)>& receive) const {
  if (manifest_) manifest_->frames.for_each(&budget_, receive);
}

void Store::end(bool has_answered) {
  if (has_answered && recording_) save();
  reset();
}

void Store::save() {
  const std::string& name = options_.save_as;
  const auto refuse = [&] {
    throw Error(Failure::system, "the answer is complete, but view '" + name +
                                     "' is not saved: it alone passes --views-limit " +
                                     format_size_up(options_.limit));
  };
  if (recording_->is_too_large) refuse();
  Description description = describe(request_);
  description.results = recording_->result_count;
  description.cap = budget_.cap();
  description.digest =
      Reading(request_.queries, content(), *manifest_, budget_.cap(), decompressor_, &budget_).digest();

  AtomicFile view(folder_.path_of(name));
  write_view(view.file(), std::move(description), *manifest_, &budget_,
             [&] { return write_frames(*recording_, *manifest_, decompressor_, &budget_, view.file()); });
  if (view.file().size() > options_.limit) refuse();
  for (const std::string& dropped : folder_.admit(view, name, options_.limit))
    tell("view '" + dropped + "' is dropped, to keep within --views-limit " + format_size_up(options_.limit));
}

}  // namespace fragcast::views
