#pragma once

// The target for a saved view: any frames and any description, with sound checksums.

#include <map>

#include "client/views/folder.h"
#include "client/views/view_file.h"
#include "tests/fuzz/targets.h"
#include "tests/support/scratch.h"

namespace fragcast::fuzz {

struct ViewCase {
  std::string_view definition;
  std::string_view query;
};

/// Queries that the view answers alone, as they are or rewritten, and such as need the broadcast too.
inline constexpr std::array<ViewCase, kQueries.size()> kViewCases = {{
    {"/", "/"},
    {"/r/a", "/r/a[b > 3]/n:c"},
    {"/r", "//node() | //@*"},
    {"//b", "sum(//b)"},
    {"//a[b > 3]", "//a[b > 3]"},
    {"//a[b > 3]", "//a[b > 7]/n:c"},
    {"//n:c", "/r/a[b > 3]/n:c"},
    {"/r/a[@id != 1]/n:c", "/r/a[@id != 1][b = 10]/n:c"},
    {"//n:c", "//d/following::b"},
    {"//@id", "count(//a[@id > 0])"},
    {"//*", "//*[lang('en')]/namespace::*"},
    {"//text()", "string(/r)"},
}};

/// A view of a sample, as a client saved it, taken apart.
struct SampleView {
  static const SampleView& of(const Setting& setting) {
    static std::map<std::pair<Shape, std::size_t>, SampleView> all;
    const std::size_t choice = setting.choice(kViewCases.size());
    return all.try_emplace({setting.shape(), choice}, setting, kViewCases[choice].definition).first->second;
  }

  SampleView(const Setting& setting, std::string_view definition) {
    const Scratch scratch;
    const Setting saver{0, static_cast<std::uint8_t>(setting.flags & ~0U << Setting::kShapeShift)};
    Request request = saver.request_for({definition});
    request.views = {scratch.folder(), "v"};
    const Outcome saved = print(saver, false, [&](Budget& budget, Printer& printer) {
      Session session(std::move(request), budget, printer);
      for (bool has_moved = true; has_moved;) {
        has_moved = false;
        for (const std::string& message : saver.sample().messages()) has_moved |= session.receive(message);
      }
      return session.is_finished();
    });
    require(saved.is_answered, "a sound view was not saved");
    take_apart(views::Folder(scratch.folder()).path_of("v"));
  }

  void take_apart(const std::string& path) {
    const views::ViewFile view(File::open(path));
    const auto keep = [&](const Frame& frame) {
      Draft& draft =
          drafts.emplace_back(Draft{frame.topic, std::string(Decompressor().decompress(frame.body))});
      if (frame.topic.family == Family::data) frame.read_range(draft.begin, draft.end);
    };
    const std::string bytes = read_file(path);
    header = bytes.substr(0, view.manifest().frames.begin);
    constexpr std::size_t kTrailerSize = sizeof(std::uint32_t) + sizeof(std::uint64_t);
    ByteReader in(std::string_view(bytes).substr(0, bytes.size() - kTrailerSize).substr(view.data().end));
    keep(decode_frame(in.string()).value());
    in.varint();  // where the data begins
    description = in.rest();
    view.manifest().frames.for_each(std::pmr::get_default_resource(), keep);
    first_data = drafts.size();
    view.data().for_each(std::pmr::get_default_resource(), keep);
  }

  /// The file, with these in the place of the sealed drafts and the description.
  [[nodiscard]] std::string assemble(std::span<const std::string> frames, std::string_view described) const {
    std::string file = header;
    const auto append = [&](std::span<const std::string> run) {
      for (const std::string& frame : run) {
        put_fixed(file, static_cast<std::uint32_t>(frame.size()));
        file += frame;
        put_fixed(file, static_cast<std::uint32_t>(frame.size()));
      }
    };
    append(frames.first(first_data).subspan(1));
    std::string last;
    put_string(last, frames.front());
    put_varint(last, file.size());
    last += described;
    append(frames.subspan(first_data));
    const std::uint64_t checksum = hash_bytes(last, file.size());
    file += last;
    put_fixed(file, static_cast<std::uint32_t>(last.size()));
    put_fixed(file, checksum);
    return file;
  }

  std::string header;
  std::vector<Draft> drafts;  ///< The head, the manifest, and then the data.
  std::size_t first_data = 0;
  std::string description;  ///< From the count of frames on.
};

// What the number of a part stands for. Below kWholeFramePart it is a frame's, and the part is its body.
inline constexpr std::uint8_t kWholeFramePart = 0x80;  ///< Plus a frame's number.
inline constexpr std::uint8_t kPatchPart = 0xfe;  ///< Two bytes of offset, and what to write there unsealed.
inline constexpr std::uint8_t kDescriptionPart = 0xff;

inline std::string view_with_parts(const Setting& setting, std::span<const std::string_view> parts) {
  const SampleView& view = SampleView::of(setting);
  std::vector<Draft> drafts = view.drafts;
  std::vector<std::string> frames;
  for (Draft& draft : drafts) {
    // A view is always read in order, so this flag is free to make it one of an earlier version.
    if (setting.has(Setting::kUnordered)) draft.topic.version = Version{1};
    frames.push_back(draft.seal(draft.body));
  }
  std::string_view description = view.description;
  std::string_view patch;
  for (const std::string_view part : parts) {
    const auto number = static_cast<std::uint8_t>(part[0]);
    const std::size_t frame = number % kWholeFramePart % frames.size();
    if (number == kDescriptionPart) {
      description = part.substr(1);
    } else if (number == kPatchPart) {
      patch = part.substr(1);
    } else if (number >= kWholeFramePart) {
      frames[frame] = part.substr(1);
      reseal_frame(frames[frame], 0, frames[frame].size());
    } else {
      frames[frame] = drafts[frame].seal(part.substr(1));
    }
  }
  std::string file = view.assemble(frames, description);
  if (ByteReader in(patch); patch.size() >= sizeof(std::uint16_t)) {
    const std::size_t at = in.fixed<std::uint16_t>() % file.size();
    file.replace(at, in.rest().size(), in.rest());
  }
  return file;
}

/// A setting, then parts that change its view. The query is asked offline, and then on air. The outcome is
/// the latter's, unless the view was refused offline.
inline Outcome fuzz_view(std::string_view input) {
  if (input.size() < Setting::kSize) return {};
  ByteReader in(input);
  const Setting setting = Setting::read(in);
  static const Scratch kFolder;
  const std::string path = views::Folder(kFolder.folder()).path_of("v");
  kFolder.write(path.substr(path.rfind('/') + 1), view_with_parts(setting, parts_of(in.rest())));

  Request request = setting.request_for({kViewCases[setting.choice(kViewCases.size())].query});
  bool is_damaged = false;
  const auto tell = [&](const std::string& text) { is_damaged |= text.find("damaged") != std::string::npos; };
  request.views = {.folder = kFolder.folder(), .tell = tell};
  Outcome offline = listen(setting, request, [](Session& session, Doze&) { session.answer_offline(); });
  if (is_damaged) offline.failure = Failure::input;
  require(offline.is_answered || offline.failure, "the client waits although it is offline");
  const Outcome outcome = listen(setting, std::move(request), setting.sample().messages());
  require(outcome.is_answered || outcome.failure, "the client waits although it has all frames");
  return offline.failure == Failure::input ? offline : outcome;
}

}  // namespace fragcast::fuzz
