#pragma once

// Each target takes any bytes, and throws or crashes only if it has found a bug.

#include <sys/mman.h>

#include "client/transport/local_feed.h"
#include "common/format/pack_layout.h"
#include "common/format/pack_records.h"
#include "tests/fuzz/listener.h"

namespace fragcast::fuzz {

/// Stands before each part of an input. Unlike lengths, it survives insertions.
inline constexpr std::string_view kSeparator = "\xfe~|\xfd";

inline std::vector<std::string_view> parts_of(std::string_view input) {
  constexpr std::size_t kMostParts = 24;
  std::vector<std::string_view> parts;
  for (std::size_t at = input.find(kSeparator); at != std::string_view::npos && parts.size() < kMostParts;) {
    input.remove_prefix(at + kSeparator.size());
    at = input.find(kSeparator);
    if (at != 0 && !input.empty()) parts.push_back(input.substr(0, at));
  }
  return parts;
}

template <typename Integer>
void overwrite(std::string& bytes, std::size_t at, Integer value) {
  std::memcpy(&bytes[at], &value, sizeof value);
}

/// Gives the frame that lies there its length and checksum.
inline void reseal_frame(std::string& bytes, std::size_t at, std::size_t size) {
  if (size < Topic::kSize + sizeof(std::uint32_t) + sizeof(std::uint64_t)) return;
  overwrite(bytes, at + Topic::kSize, static_cast<std::uint32_t>(size));
  const std::size_t covered = size - sizeof(std::uint64_t);
  overwrite(bytes, at + covered, hash_bytes(std::string_view(bytes).substr(at, covered)));
}

/// Runs `work`, which may refuse its input.
template <typename Work>
void or_refuse(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    require(error.failure() == Failure::input, "bad input gave another failure");
  }
}

/// A query. Its printed form must parse to the same, and give the same answer from another order and cap.
inline Outcome fuzz_xpath(std::string_view input) {
  xpath::Query query;
  try {
    query = parse_query(input);
  } catch (const Error& error) {
    require(error.failure() == Failure::usage, "a bad query gave another failure");
    return {error.failure()};
  }
  // Printing adds brackets and spaces, which count towards the limits.
  const std::string printed = xpath::to_string(query.root);
  if (query.root.height > xpath::kMaxNesting / 4 || printed.size() > xpath::kMaxQueryBytes) return {};
  xpath::Query again = parse_query(printed);
  // Only a number too large for a double is printed as a division.
  if (printed.find("(1 div 0)") == std::string::npos)
    require(xpath::to_string(again.root) == printed, "a printed query parses to another");

  // Each predicate within another multiplies the time by the size of the document.
  if (std::count(printed.begin(), printed.end(), '[') > 4) return {};
  // A pattern that comes from the data may be bad.
  const bool has_pattern = printed.find("matches(") != std::string::npos;
  const auto answer = [has_pattern](xpath::Query asked, unsigned flags) {
    const unsigned shape = static_cast<unsigned>(Shape::long_text) << Setting::kShapeShift;
    const Setting setting{0, static_cast<std::uint8_t>(flags | shape)};
    Request request{.warn = [](const std::string&) {}};
    request.queries.push_back(std::move(asked));
    const Outcome outcome = listen(setting, std::move(request), setting.sample().messages());
    require(outcome.is_answered || outcome.failure == Failure::memory ||
                (has_pattern && outcome.failure == Failure::usage),
            "a sound broadcast gave no answer");
    return outcome;
  };
  const Outcome first = answer(std::move(query), 0);
  const Outcome second = answer(std::move(again), Setting::kBackwards | Setting::kSmallestCap);
  require(first.failure || second.failure || first.output == second.output, "the answers differ");
  return first;
}

/// A setting, then parts: the number of a frame of the manifest or of the data, and a new body for it.
inline Outcome fuzz_bodies(std::string_view input, bool of_data) {
  if (input.size() < Setting::kSize) return {};
  ByteReader in(input);
  const Setting setting = Setting::read(in);
  const Sample& sample = setting.sample();
  std::vector<std::string> cycle = sample.messages();
  const std::size_t first = of_data ? sample.first_data() : 0;
  const std::size_t count = of_data ? cycle.size() - first : sample.first_data();
  for (const std::string_view part : parts_of(in.rest())) {
    const std::size_t number = first + static_cast<std::uint8_t>(part[0]) % count;
    cycle[number] = sample.drafts()[number].seal(part.substr(1));
  }
  const Outcome outcome = listen(setting, setting.request(), cycle);
  require(!of_data || outcome.is_answered || outcome.failure, "the client waits although it has all frames");
  return outcome;
}

inline Outcome fuzz_manifest(std::string_view input) { return fuzz_bodies(input, false); }

inline Outcome fuzz_fragment(std::string_view input) { return fuzz_bodies(input, true); }

/// A setting, then parts: a byte that gives the stamp, and a whole frame. It takes the place of the sample's
/// frame of that topic, if there is one. It goes out as it is, and sealed anew.
inline Outcome fuzz_frame(std::string_view input) {
  if (input.size() < Setting::kSize) return {};
  ByteReader in(input);
  const Setting setting = Setting::read(in);
  std::vector<std::string> cycle = setting.sample().messages();
  for (const std::string_view part : parts_of(in.rest())) {
    std::string message(part.substr(1));
    or_refuse([&] { static_cast<void>(decode_frame(message)); });
    reseal_frame(message, 0, message.size());
    if (const auto stamp = static_cast<std::uint8_t>(part[0]); stamp != 0) {
      constexpr std::array<std::uint64_t, 4> kNumbers = {0, 100, std::uint64_t{1} << 40, UINT64_MAX - 1};
      append_stamp(message, {kNumbers[stamp >> 6U] + (stamp & 3U), kNumbers[(stamp >> 4U) & 3U]});
    }
    const auto same = std::find_if(cycle.begin(), cycle.end(), [&](const std::string& each) {
      return each.compare(0, Topic::kSize, message, 0, Topic::kSize) == 0;
    });
    (same == cycle.end() ? *cycle.emplace(cycle.begin() + 1) : *same) = std::move(message);
  }
  return listen(setting, setting.request(), cycle);
}

/// Mends the checksums of all frames and sections that the table of contents leads to, and its own.
inline void reseal_pack(std::string& pack) {
  using namespace pack_layout;
  if (pack.size() < kFooterSize) return;
  const std::size_t footer_at = pack.size() - kFooterSize;
  const std::string_view bytes = std::string_view(pack).substr(0, footer_at);
  const auto contents_at = ByteReader(std::string_view(pack).substr(footer_at)).fixed<std::uint64_t>();
  if (contents_at > footer_at) return;
  or_refuse([&] {
    for (ByteReader in(bytes.substr(contents_at)); !in.empty();) {
      const bool is_table = in.string() == kFrameTable;
      const auto offset = in.bounded<std::size_t>(contents_at);
      const std::string_view section = bytes.substr(offset, in.varint());
      for (ByteReader rows(section); is_table && rows.rest().size() >= kRowSize;) {
        ByteReader row(rows.bytes(kRowSize).substr(kRowSize - sizeof(std::uint32_t) - sizeof(std::uint64_t)));
        const auto size = row.fixed<std::uint32_t>();
        const auto at = row.fixed<std::uint64_t>();
        if (at <= bytes.size() && size <= bytes.size() - at) reseal_frame(pack, at, size);
      }
      if (const std::string_view checksums = in.string(); checksums.size() >= sizeof(std::uint64_t)) {
        overwrite(pack, static_cast<std::size_t>(checksums.data() - pack.data()),
                  hash_bytes(section.substr(0, PackSection::kBlock)));
      }
    }
  });
  overwrite(pack, footer_at + sizeof contents_at, hash_bytes(bytes.substr(contents_at)));
}

inline File memory_file() { return {memfd_create("pack", 0), "pack"}; }
inline std::string path_of(const File& file) { return "/proc/self/fd/" + std::to_string(file.descriptor()); }

/// A setting, then a pack. Each reader has its go, since a command need not call verify() first.
inline Outcome fuzz_pack(std::string_view input) {
  if (input.size() < Setting::kSize) return {};
  ByteReader in(input);
  Setting setting = Setting::read(in);
  setting.flags &= ~Setting::kFollows;
  std::string bytes(in.rest());
  reseal_pack(bytes);
  File file = memory_file();
  file.write(bytes);

  Outcome outcome{Failure::input};
  or_refuse([&] {
    const Pack pack(file);
    or_refuse([&] { pack.verify(); });
    or_refuse([&] {
      for (const std::string& name : pack.section_names()) static_cast<void>(pack.section(name)->read_all());
    });
    or_refuse([&] {
      const Manifest manifest = pack.read_manifest();
      for (std::size_t kind = 0; kind < std::min(manifest.kinds.size(), kMaxKinds); ++kind) {
        for_each_record(pack, manifest.dictionary, static_cast<Kind>(kind),
                        [](const Record& record, const PathTable& paths) {
                          const std::size_t depth = paths[record.path].depth + (record.is_piece ? 1U : 0U);
                          require(record.label.depth() == depth, "a label does not fit its path");
                        });
      }
    });
    outcome = listen(setting, setting.request(), [&](Session& session, Doze&) { feed_from(pack, session); });
  });
  return outcome;
}

}  // namespace fragcast::fuzz
