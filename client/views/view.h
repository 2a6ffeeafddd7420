#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "client/memory/budget.h"
#include "client/session/session.h"
#include "client/stream/local_frames.h"
#include "client/views/view_file.h"
#include "common/format/compression.h"
#include "common/xpath/analysis.h"

namespace fragcast::views {

/// How a view would serve a request.
struct Plan {
  ViewUse use = ViewUse::ud;
  std::vector<xpath::Query> rewritten;  ///< Empty if the queries run as they are.
  KindSet kinds;                        ///< Those that are still needed from the broadcast.
  std::uint64_t remote_bytes = 0;       ///< Of those kinds.
};

/// A saved view, open for one request.
class View final : public LocalFrames {
 public:
  /// All that is borrowed must outlive it. Here and below, damage throws Failure::input.
  View(std::string name, File file, Decompressor& decompressor, Budget& budget);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const ViewFile& file() const { return file_; }
  [[nodiscard]] const xpath::Query& definition() const { return definition_; }
  [[nodiscard]] Version version() const { return file_.manifest().head.version; }

  /// `manifest` is of a version for which the view holds. `content` is what the sink takes of a result.
  Plan plan(const Request& request, xpath::Reduction content, const StoredManifest& manifest);
  /// Whether nothing that its definition reads differs in that version.
  bool holds_for(const StoredManifest& manifest);
  /// Lines for --explain.
  [[nodiscard]] std::string explain(const Request& request, const Plan& plan) const;

  [[nodiscard]] std::uint32_t count() const override { return file_.description().frames; }
  std::pmr::string read(std::uint32_t index, Label& end, std::pmr::memory_resource* memory) override;

 private:
  std::string name_;
  ViewFile file_;
  Decompressor& decompressor_;
  Budget& budget_;
  xpath::Query definition_;
  Budget::Reservation reserved_;
  std::uint32_t next_index_ = 0;
  std::uint64_t next_at_;
};

/// Throws Failure::usage unless the request's answer can be a view.
void check_definition(const Request& request);
/// All but the counts and the digest.
Description describe(const Request& request);

}  // namespace fragcast::views
