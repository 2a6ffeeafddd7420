#pragma once

// The target for a server's state file. Whatever it holds, the server must pack its document, and exactly.

#include <map>
#include <string>
#include <vector>

#include "fragmenter/plan/heritage.h"
#include "server/reload/state.h"
#include "tests/fuzz/packed_sample.h"

namespace fragcast::fuzz {

/// The state of one version, in pieces, and the document of the next.
class StateRig {
 public:
  static const StateRig& get() {
    static const StateRig kRig;
    return kRig;
  }

  /// The bodies of the frames, and then the sections.
  [[nodiscard]] const std::vector<std::string>& pieces() const { return pieces_; }
  [[nodiscard]] std::uint64_t truth() const { return truth_; }

  /// Packs the document as a server does that finds these pieces, and asks for all of it.
  [[nodiscard]] Outcome restart(const std::vector<std::string>& pieces) const {
    File file = memory_file();
    PackWriter writer(file);
    auto piece = pieces.begin();
    for (const OpenFrame& frame : frames_)
      writer.add_frame(OpenFrame{frame.topic, frame.range, *piece++}.seal());
    for (const std::string& name : sections_) {
      writer.begin_section(name);
      writer.append(*piece++);
    }
    writer.finish();

    PackOptions options = plan();
    options.earlier = read_state(path_of(file));
    const Pack pack = PackedSample::pack_of(next_, options);
    pack.verify();
    const Setting setting;
    return listen(setting, setting.request(), [&](Session& session, Doze&) { feed_from(pack, session); });
  }

 private:
  static PackOptions plan() { return {.max_fragment = 200, .frame_size = 200, .lookup_paths = {"//@id"}}; }

  StateRig() {
    const std::string first = folder_.write("first.xml", PackedSample::document(70));
    save_choices(PackedSample::pack_of(first, plan()), folder_.path("state"));
    const Pack state = Pack::open(folder_.path("state"));
    for (std::size_t number = 0; number < state.frame_count(); ++number)
      pieces_.push_back(frames_.emplace_back(OpenFrame::of(state.message(number))).body);
    for (const std::string& name : state.section_names()) {
      if (name == pack_layout::kFrameTable) continue;
      sections_.push_back(name);
      pieces_.emplace_back(state.section(name)->read_all());
    }
    truth_ = restart(pieces_).output;
  }

  Scratch folder_;
  std::string next_ = folder_.write("next.xml", PackedSample::document(8).insert(3, "<new c='1'/>"));
  std::vector<OpenFrame> frames_;
  std::vector<std::string> sections_;
  std::vector<std::string> pieces_;
  std::uint64_t truth_ = 0;
};

/// Parts: the number of a frame or section, and what takes its place.
inline Outcome fuzz_state(std::string_view input) {
  const StateRig& rig = StateRig::get();
  std::vector<std::string> pieces = rig.pieces();
  for (const std::string_view each : parts_of(input))
    pieces[static_cast<std::uint8_t>(each[0]) % pieces.size()] = each.substr(1);
  const Outcome outcome = rig.restart(pieces);
  require(outcome.failure == Failure::memory || (outcome.is_answered && outcome.output == rig.truth()),
          "the state changed the document");
  return outcome;
}

inline std::vector<std::string> state_seeds() {
  std::vector<std::string> seeds;
  for (const std::string& piece : StateRig::get().pieces())
    seeds.push_back(std::string(kSeparator) + static_cast<char>(seeds.size()) + piece);
  return seeds;
}

}  // namespace fragcast::fuzz
