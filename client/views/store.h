#pragma once

#include <cstdint>
#include <functional>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/session/checklist.h"
#include "client/session/session.h"
#include "client/stream/demand.h"
#include "client/views/folder.h"
#include "client/views/recorder.h"
#include "client/views/view.h"

namespace fragcast::views {

/// A session's dealings with its folder of views. For each version: begin(), then take() for as long as it is
/// waiting, then an answer to request() into sink() from the replayed manifest, then end().
class Store {
 public:
  /// All of these must outlive it.
  Store(const Request& request, Decompressor& decompressor, Budget& budget, ResultSink& sink);

  void begin(const Head& head);
  /// Begins with the version of the latest view that covers the request. Throws Failure::incomplete if none
  /// does.
  Head begin_offline();

  /// For the kinds and the digests, which it needs to check a view of another version, or to save one.
  [[nodiscard]] bool is_waiting() const { return is_waiting_; }
  [[nodiscard]] Wish awaited() const { return {parts_.has_kinds() ? Family::digests : Family::kinds}; }
  /// Takes a sound frame. Returns whether it had use for it.
  bool take(const Frame& frame);

  [[nodiscard]] ViewUse use() const { return use_; }
  [[nodiscard]] const Request& request() const { return planned_ ? *planned_ : request_; }
  [[nodiscard]] ResultSink& sink() { return recorder_ ? *recorder_ : sink_; }
  /// Gives the frames of the manifest, if it has them, so that they are not received again.
  void replay(const std::function<void(const Frame&)>& receive) const;

  /// Saves the answer, if there was one and that is wanted.
  void end(bool has_answered);

 private:
  struct Candidate {
    ViewUse use;
    std::uint64_t remote_bytes;
    bool needs_check;
    std::uint64_t rank;  ///< The size; offline, the age.
    std::string name;

    friend auto operator<=>(const Candidate&, const Candidate&) = default;
  };

  void reset();
  void survey();
  void choose();
  bool try_view(const std::string& name);
  void wait();
  void prepare();
  void save();
  template <typename Work>
  bool with_view(const std::string& name, const Work& work);
  [[nodiscard]] xpath::Reduction content() const;
  void tell(const std::string& text) const;

  const Request& request_;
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

  bool is_waiting_ = false;
  std::optional<File> received_;
  Checklist parts_;

  Budget::Reservation reserved_;  // for the transport's queue while waiting, then for the planned request
  Supply supply_;
  std::optional<Request> planned_;
  std::optional<Recording> recording_;
  std::optional<Recorder> recorder_;
};

}  // namespace fragcast::views
