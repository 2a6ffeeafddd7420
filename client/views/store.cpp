#include "client/views/store.h"

#include <algorithm>
#include <utility>

#include "client/reuse/head_filter.h"
#include "client/views/framing.h"
#include "client/views/reading.h"
#include "common/text.h"

namespace fragcast::views {
namespace {

/// A view has every document's node, which a single document's query reads only to match its name.
constexpr const char* kEveryDocument = "*";

}  // namespace

Store::Store(const Request& request, const TrustedKeys& keys, Decompressor& decompressor, Budget& budget,
             ResultSink& sink)
    : request_(request),
      keys_(keys),
      options_(request.views),
      decompressor_(decompressor),
      budget_(budget),
      sink_(sink),
      folder_(options_.folder),
      parts_(&budget),
      prefixes_({{Family::digests}, {Family::kinds}}, &budget),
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

bool Store::is_trusted(const View& view) const {
  return keys_.empty() || is_signed_by(view.file().manifest().head, keys_);
}

bool Store::is_current(const View& view) const {
  if (!head_) return true;
  const Head& saved = view.file().manifest().head;
  // A version's number is no cryptographic hash.
  return saved.version == head_->version && (keys_.empty() || saved.manifest_hash == head_->manifest_hash);
}

Head Store::head() const {
  Head head = head_ ? *head_ : manifest_->head;
  if (view_ && plan_.use == ViewUse::mv) head.serves_directory = false;
  return head;
}

void Store::reset() {
  check_.reset();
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
      if (plan.use == ViewUse::ud || (!head_ && plan.use != ViewUse::mv)) return false;
      if (!is_trusted(view)) {
        if (name != options_.save_as)
          tell("view '" + name +
               "' is passed over: its signature was not verified with a key given with --trust; save it "
               "again");
      } else {
        const std::uint64_t rank = head_ ? view.file().file().size() : ~view.file().description().saved_at;
        candidates_.push_back({plan.use, plan.remote_bytes, !is_current(view), rank, name});
      }
      return false;
    });
  }
  std::sort(candidates_.rbegin(), candidates_.rend());
}

void Store::choose() {
  for (; !candidates_.empty(); candidates_.pop_back()) {
    if (candidates_.back().needs_check && !manifest_) return wait();
    if (try_view(candidates_.back())) break;
    if (check_) return;
  }
  if (!head_ && !view_) return;
  if (!options_.save_as.empty() && !manifest_) return wait();
  prepare();
}

/// For a view of another version. False also if that takes a check first.
bool Store::holds(View& view, const Candidate& candidate) {
  // The digests leave a single document's name out.
  const bool may_be_renamed = !head_->is_collection && !request_.documents.empty();
  if (!manifest_ || may_be_renamed) return false;
  const Description& description = view.file().description();
  // Another client may have replaced the view while it was being checked.
  if ((candidate.has_passed && candidate.checked == description.saved_at) || view.holds_for(*manifest_))
    return true;
  const bool can_look_up = request_.looks_up && head_->serves_directory &&
                           head_->is_collection == view.file().manifest().head.is_collection;
  if (!candidate.checked && description.selected != 0 && can_look_up) {
    start_check(view);
  } else if (view.name() != options_.save_as) {
    tell("view '" + view.name() + "' is passed over: it is of version " + to_string(view.version()) +
         ", and outdated by version " + to_string(head_->version) + "; save it again");
  }
  return false;
}

void Store::start_check(const View& view) {
  const Description& description = view.file().description();
  Request request{.queries = {view.definition()},
                  .documents = description.documents.empty() ? kEveryDocument : description.documents,
                  .follow = true};
  request.queue_frames = request_.queue_frames;
  request.is_guarded = request_.is_guarded;
  request.flow = request_.flow;
  reserved_.resize(queries_size(request));
  check_ = {std::move(request), {description.digest, description.selected}};
  candidates_.back().checked = description.saved_at;
}

void Store::end_check(bool holds) {
  check_.reset();
  candidates_.back().has_passed = holds;
  choose();
}

bool Store::repeats_answer() const {
  return view_ && use_ == ViewUse::mv && latest_source_ == view_->file().description().saved_at;
}

bool Store::try_view(const Candidate& candidate) {
  return with_view(candidate.name, [&](View& view) {
    view.file().verify(&budget_);
    if (!is_trusted(view) || (!is_current(view) && !holds(view, candidate))) return false;
    const StoredManifest& manifest = is_current(view) ? view.file().manifest() : *manifest_;
    plan_ = view.plan(request_, content(), manifest);
    if (plan_.use == ViewUse::ud || (!head_ && plan_.use != ViewUse::mv)) return false;
    if (is_current(view)) manifest_ = manifest;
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

bool Store::receive(const Frame& frame) {
  const Family family = frame.topic.family;
  if (!is_waiting_ || (family != Family::kinds && family != Family::digests)) return false;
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
  if (planned_->documents.empty()) planned_->documents = kEveryDocument;
  const bool has_schema_types =
      Reading(request_.queries, content(), *manifest_, budget_.cap(), decompressor_, &budget_)
          .has_schema_types();
  recording_.emplace(folder_.path() + "/.recording", budget_).keeps_declarations = has_schema_types;
  recorder_.emplace(sink_, *recording_, options_.limit, &budget_);
}

void Store::replay(const std::function<void(const Frame&)>& receive) const {
  if (manifest_) manifest_->frames.for_each(&budget_, receive);
}

void Store::end(const std::optional<Fingerprint>& answered) {
  if (answered)
    latest_source_ = use_ == ViewUse::mv ? std::optional(view_->file().description().saved_at) : std::nullopt;
  if (answered && recording_) save(*answered);
  reset();
}

void Store::save(const Fingerprint& answered) {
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
  description.selected = view_ ? 0 : answered.frames;
  latest_source_ = description.saved_at;
  description.digest =
      Reading(request_.queries, content(), *manifest_, budget_.cap(), decompressor_, &budget_).digest();

  // A view keeps the signature only as a sign that all of it was verified.
  StoredManifest manifest = *manifest_;
  if (keys_.empty()) manifest.head.signature.reset();
  AtomicFile view(folder_.path_of(name));
  write_view(view.file(), std::move(description), manifest, &budget_,
             [&] { return write_frames(*recording_, *manifest_, decompressor_, &budget_, view.file()); });
  if (view.file().size() > options_.limit) refuse();
  for (const std::string& dropped : folder_.admit(view, name, options_.limit))
    tell("view '" + dropped + "' is dropped, to keep within --views-limit " + format_size_up(options_.limit));
}

}  // namespace fragcast::views
