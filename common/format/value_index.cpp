// The parts of directory.h and directory_writer.h that deal with keys and buckets.

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <utility>

#include "common/format/bits.h"
#include "common/format/directory_writer.h"
#include "common/xpath/scalars.h"

namespace fragcast {
namespace {

/// A fingerprint has this many bits more than it takes to count its bucket's keys. So fewer than one key in
/// 128 is mistaken for another, and the gaps between fingerprints are about this long.
constexpr unsigned kGapBits = 7;
constexpr unsigned kMostFingerprintBits = 32;
/// A bucket of common values is kept under this size, by naming more frames in fewer runs.
constexpr std::size_t kMostBucketSize = 3000;
constexpr std::size_t kMostRuns = 1024;
constexpr std::uint64_t kNumberSeed = 1;

/// The key, as a fraction of all keys, times the number of buckets.
std::uint64_t scaled(const ValueIndex& index, std::uint64_t key) {
  return (key >> Posting::kFrameBits) * index.buckets.frames;
}

std::uint64_t fingerprint_of(const ValueIndex& index, std::uint64_t key, unsigned bits) {
  return (scaled(index, key) >> (Posting::kKeyBits - bits)) & ((std::uint64_t{1} << bits) - 1);
}

unsigned frame_bits(const ValueIndex& index) {
  return static_cast<unsigned>(std::bit_width(index.frames - 1));
}

void put_runs(BitWriter& out, const ValueIndex& index, std::span<const FrameRun> runs) {
  for (std::size_t at = 0; at < runs.size(); ++at) {
    if (at == 0) {
      out.put(runs[at].first, frame_bits(index));
    } else {
      out.put_gamma(runs[at].first - runs[at - 1].first - runs[at - 1].count);
    }
    out.put_gamma(runs[at].count);
  }
}

template <typename Visit>
void read_runs(BitReader& in, const ValueIndex& index, std::uint32_t runs, const Visit& visit) {
  std::uint64_t end = 0;
  for (std::uint32_t at = 0; at < runs; ++at) {
    const std::uint64_t first = at == 0 ? in.take(frame_bits(index)) : end + in.gamma();
    end = first + in.gamma();
    if (end > index.frames) throw_malformed("a value index names a frame that is not there");
    visit(static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(end));
  }
}

std::string encode_keys(const ValueIndex& index, std::span<const Posting> postings,
                        std::span<const FrameRun> irregular, std::size_t most_runs) {
  std::size_t keys = 0;
  for (std::size_t at = 0; at < postings.size(); ++at) {
    if (at == 0 || postings[at].key() != postings[at - 1].key()) ++keys;
  }
  const unsigned bits =
      std::min(kMostFingerprintBits, static_cast<unsigned>(std::bit_width(keys)) + kGapBits);

  std::string coded;
  BitWriter out(coded);
  put_runs(out, index, irregular);
  std::size_t fingerprints = 0;
  std::uint64_t least = 0;
  std::vector<std::uint32_t> frames;
  std::vector<FrameRun> runs;
  for (auto at = postings.begin(); at != postings.end(); ++fingerprints) {
    const std::uint64_t fingerprint = fingerprint_of(index, at->key(), bits);
    frames.clear();
    for (; at != postings.end() && fingerprint_of(index, at->key(), bits) == fingerprint; ++at) {
      frames.push_back(at->frame());
    }
    std::sort(frames.begin(), frames.end());
    runs.clear();
    for (const std::uint32_t frame : frames) extend_runs(runs, frame);
    coarsen_runs(runs, most_runs);

    out.put_unary((fingerprint - least) >> kGapBits);
    out.put(fingerprint - least, kGapBits);
    least = fingerprint + 1;
    out.put_gamma(static_cast<std::uint32_t>(runs.size()));
    put_runs(out, index, runs);
  }

  std::string body;
  for (const std::size_t field : {std::size_t{bits}, irregular.size(), fingerprints}) put_varint(body, field);
  return body + coded;
}

}  // namespace

std::uint64_t value_key(std::string_view value) {
  const double number = xpath::to_number(value);
  return std::isnan(number) ? hash_bytes(value) : value_key(number);
}

std::uint64_t value_key(double number) {
  if (number == 0) number = 0;  // -0 equals 0, but has other bytes
  return hash_bytes({reinterpret_cast<const char*>(&number), sizeof number}, kNumberSeed);
}

std::uint32_t bucket_of(const ValueIndex& index, std::uint64_t key) {
  return static_cast<std::uint32_t>(scaled(index, key) >> Posting::kKeyBits);
}

void find_in_bucket(const ValueIndex& index, std::string_view body, std::uint64_t key,
                    std::pmr::vector<std::uint32_t>& frames) {
  ByteReader head(body);
  const auto bits = head.bounded<unsigned>(kMostFingerprintBits);
  const auto irregular = head.bounded<std::uint32_t>();
  std::uint64_t fingerprints = head.varint();
  BitReader in(head);
  const auto start = static_cast<std::ptrdiff_t>(frames.size());
  const auto append = [&](std::uint32_t first, std::uint32_t end) {
    for (; first < end; ++first) frames.push_back(first);
  };
  read_runs(in, index, irregular, append);

  const std::uint64_t wanted = fingerprint_of(index, key, bits);
  for (std::uint64_t fingerprint = 0; fingerprints > 0; --fingerprints, ++fingerprint) {
    fingerprint += in.unary() << kGapBits;
    fingerprint += in.take(kGapBits);
    if (fingerprint > wanted) return;
    if (fingerprint == wanted) {
      read_runs(in, index, in.gamma(), append);
      std::sort(frames.begin() + start, frames.end());
      frames.erase(std::unique(frames.begin() + start, frames.end()), frames.end());
      return;
    }
    read_runs(in, index, in.gamma(), [](std::uint32_t /*first*/, std::uint32_t /*end*/) {});
  }
}

void extend_runs(std::vector<FrameRun>& runs, std::uint32_t frame) {
  if (runs.empty() || frame > runs.back().first + runs.back().count) runs.push_back({frame});
  runs.back().count = frame + 1 - runs.back().first;
}

void coarsen_runs(std::vector<FrameRun>& runs, std::size_t most) {
  if (runs.size() <= most) return;
  std::vector<std::pair<std::uint32_t, std::size_t>> gaps;  // each with the run after it
  for (std::size_t at = 1; at < runs.size(); ++at) {
    gaps.emplace_back(runs[at].first - runs[at - 1].first - runs[at - 1].count, at);
  }
  const auto widest_filled = gaps.begin() + static_cast<std::ptrdiff_t>(most - 1);
  std::nth_element(gaps.begin(), widest_filled, gaps.end(), std::greater<>());
  std::vector<FrameRun> wider{runs.front()};
  for (std::size_t at = 1; at < runs.size(); ++at) {
    if (std::pair(runs[at].first - wider.back().first - wider.back().count, at) > *widest_filled) {
      wider.push_back(runs[at]);
    }
    wider.back().count = runs[at].first + runs[at].count - wider.back().first;
  }
  runs = std::move(wider);
}

std::string encode_bucket(const ValueIndex& index, std::span<const Posting> postings,
                          std::span<const FrameRun> irregular) {
  for (std::size_t most_runs = kMostRuns;; most_runs /= 2) {
    std::string body = encode_keys(index, postings, irregular, most_runs);
    if (body.size() <= kMostBucketSize || most_runs == 1) return body;
  }
}

}  // namespace fragcast
