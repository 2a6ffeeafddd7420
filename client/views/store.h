#pragma once

#include <cstdint>
#include <functional>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/lookup/fingerprint.h"
#include "client/reuse/frame_reader.h"
#include "client/session/checklist.h"
#include "client/session/session.h"
#include "client/stream/demand.h"
#include "client/views/folder.h"
#include "client/views/recorder.h"
#include "client/views/view.h"
#include "common/signing.h"

namespace fragcast::views {

/// A session's dealings with its folder of views. For each version: begin(), then receive() for as long as it
/// is waiting, then each check() that it has, then an answer to request() into sink() from the replayed
/// manifest, then end().
class Store final : public FrameReader {
 public:
  /// All of these must outlive it.
  Store(const Request& request, const TrustedKeys& keys, Decompressor& decompressor, Budget& budget,
        ResultSink& sink);

  void begin(const Head& head);
  /// Begins with the version of the latest view that covers the request. Throws Failure::incomplete if none
  /// does.
  Head begin_offline();

  /// For the kinds and the digests, which it needs to check a view of another version, or to save one.
  [[nodiscard]] bool is_waiting() const { return is_waiting_; }
  bool receive(const Frame& frame) override;
  const Prefixes* changed_prefixes(bool /*in_any_case*/) override { return &prefixes_; }
  [[nodiscard]] Prefix awaited() const override {
    return {parts_.has_kinds() ? Family::digests : Family::kinds};
  }
  [[nodiscard]] std::string_view dictionary() const override { return {}; }
  [[nodiscard]] std::optional<ContentHash> expected_hash(const Topic& /*topic*/) const override { return {}; }
  void make_room() override {}

  /// A view whose paths have changed still holds if a lookup selects the same frames for its definition.
  struct Check {
    Request request;  ///< A follower's.
    Fingerprint known;
  };
  /// Null if there is none to be made.
  [[nodiscard]] const Check* check() const { return check_ ? &*check_ : nullptr; }
  void end_check(bool holds);

  /// The view that covers the request now is the one that the latest answer came from, or went into.
  [[nodiscard]] bool repeats_answer() const;
  [[nodiscard]] ViewUse use() const { return use_; }
  [[nodiscard]] const Request& request() const { return planned_ ? *planned_ : request_; }
  /// The version's, but without a directory if nothing is to be received.
  [[nodiscard]] Head head() const;
  [[nodiscard]] ResultSink& sink() { return recorder_ ? *recorder_ : sink_; }
  /// Gives the frames of the manifest, if it has them, so that they are not received again.
  void replay(const std::function<void(const Frame&)>& receive) const;

  /// Saves the answer, if there was one and that is wanted.
  void end(const std::optional<Fingerprint>& answered);

 private:
  struct Candidate {
    ViewUse use;
    std::uint64_t remote_bytes;
    bool needs_check;
    std::uint64_t rank;  ///< The size; offline, the age.
    std::string name;
    std::optional<std::uint64_t> checked;  ///< When the view was saved, once it has had its check.
    bool has_passed = false;

    friend auto operator<=>(const Candidate&, const Candidate&) = default;
  };

  void reset();
  void survey();
  void choose();
  bool try_view(const Candidate& candidate);
  bool holds(View& view, const Candidate& candidate);
  void start_check(const View& view);
  void wait();
  void prepare();
  void save(const Fingerprint& answered);
  template <typename Work>
  bool with_view(const std::string& name, const Work& work);
  [[nodiscard]] xpath::Reduction content() const;
  [[nodiscard]] bool is_trusted(const View& view) const;
  [[nodiscard]] bool is_current(const View& view) const;
  void tell(const std::string& text) const;

  const Request& request_;
  const TrustedKeys& keys_;
  const ViewOptions& options_;
  Decompressor& decompressor_;
  Budget& budget_;
  ResultSink& sink_;
  Folder folder_;

  std::optional<Head> head_;           // none while looking for an offline view
  std::vector<Candidate> candidates_;  // the best last
  std::optional<View> view_;
  Plan plan_;
  ViewUse use_ = ViewUse::ud;
  std::optional<StoredManifest> manifest_;

  std::optional<Check> check_;
  std::optional<std::uint64_t> latest_source_;  // when that view was saved

  bool is_waiting_ = false;
  std::optional<File> received_;
  Checklist parts_;
  Prefixes prefixes_;

  Budget::Reservation reserved_;  // for the transport's queue while waiting, then for the planned request
  Supply supply_;
  std::optional<Request> planned_;
  std::optional<Recording> recording_;
  std::optional<Recorder> recorder_;
};

}  // namespace fragcast::views
