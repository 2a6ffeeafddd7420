#include "client/reuse/cache_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <system_error>
#include <tuple>
#include <utility>

#include "common/bytes.h"

namespace fragcast {
namespace {

constexpr std::array<char, 8> kMagic{'F', 'C', 'C', 'A', 'C', 'H', 'E', '1'};
constexpr std::size_t kSlotsPerBucket = 8;
/// A slot for each KiB. Frames average several, which keeps most buckets far from full.
constexpr std::uint64_t kBytesPerBucket = kSlotsPerBucket << 10U;
/// A table stays in use for sizes up to this many times larger or smaller than the one it was made for.
constexpr std::uint64_t kTolerance = 8;
constexpr std::uint64_t kLargestFile = std::uint64_t{1} << 44U;
/// A checksum is chained over blocks of this size, so that it can be checked in a fixed buffer.
constexpr std::size_t kBlock = 4096;

std::uint64_t word_of(const ContentHash& key, std::size_t half) {
  std::uint64_t word = 0;
  std::memcpy(&word, &key[half * sizeof word], sizeof word);
  return word;
}

/// Of the two parts as one string. The prefix is shorter than a block.
std::uint64_t checksum_of(std::string_view prefix, std::string_view bytes) {
  std::array<char, kBlock> first{};
  const std::size_t taken = bytes.copy(&first[prefix.copy(first.data(), kBlock)], kBlock - prefix.size());
  std::uint64_t sum = hash_bytes({first.data(), prefix.size() + taken});
  for (std::size_t at = taken; at < bytes.size(); at += kBlock)
    sum = hash_bytes(bytes.substr(at, kBlock), sum);
  return sum;
}

std::string last_error() { return std::generic_category().message(errno); }

}  // namespace

struct CacheFile::Header {
  std::array<char, 8> magic = kMagic;
  std::uint64_t buckets = 0;
  std::uint64_t next = 0;     ///< Where the next record goes.
  std::uint64_t written = 0;  ///< The bytes of all records so far, which serves as a clock.
};

struct CacheFile::Slot {
  std::uint64_t tag = 0;  ///< The half of the key that did not choose the bucket.
  std::uint64_t at = 0;
  std::uint64_t written = 0;
};

/// The value follows.
struct CacheFile::Record {
  ContentHash key{};
  std::uint64_t size = 0;
  std::uint64_t checksum = 0;
};

struct CacheFile::Found {
  std::uint64_t value_at = 0;
  std::uint64_t written = 0;
  Record record;
};

CacheFile::CacheFile(const std::string& folder, std::uint64_t size, Warn warn)
    : path_(folder + "/frames.fccache"), size_(std::min(size, kLargestFile)), warn_(std::move(warn)) {
  open(folder);
  if (file_) adopt_or_clear();
}

void CacheFile::open(const std::string& folder) {
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  // The file may be cleared, so it must not be a link to another. A pipe must not hold the client up.
  constexpr int kFlags = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
  int descriptor = ::open(path_.c_str(), O_RDWR | O_CREAT | kFlags, 0666);
  if (descriptor < 0) {
    stop_writing(failure ? failure.message() : last_error());
    descriptor = ::open(path_.c_str(), O_RDONLY | kFlags);
  }
  if (descriptor < 0) return;
  file_.emplace(descriptor, path_);
  if (struct stat status{}; fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) {
    stop_writing("it is not a file");
    file_.reset();
  }
}

void CacheFile::adopt_or_clear() {
  const std::uint64_t wanted = size_ / kBytesPerBucket;
  const std::optional<Header> header = read_header();
  const bool fits =
      header && header->buckets <= wanted * kTolerance && wanted <= header->buckets * kTolerance;
  buckets_ = header && (fits || !is_writable_) ? header->buckets : std::max<std::uint64_t>(wanted, 1);
  if (!is_writable_) return;
  const std::uint64_t kept = fits ? size_ : 0;
  if (file_->size() > kept && ftruncate(file_->descriptor(), static_cast<off_t>(kept)) != 0)
    stop_writing(last_error());
  if (wanted == 0) stop_writing("--cache-size is less than 8K");
  const Header fresh{.buckets = buckets_};
  if (!fits) write_at(0, &fresh, sizeof fresh);
}

void CacheFile::stop_writing(const std::string& why) {
  if (std::exchange(is_writable_, false) && warn_)
    warn_("warning: cannot write the cache " + path_ + " (" + why +
          "); going on without keeping more frames");
}

std::uint64_t CacheFile::bucket_at(const ContentHash& key) const {
  return sizeof(Header) + word_of(key, 0) % buckets_ * kSlotsPerBucket * sizeof(Slot);
}

std::uint64_t CacheFile::ring_begin() const {
  return sizeof(Header) + buckets_ * kSlotsPerBucket * sizeof(Slot);
}

std::optional<CacheFile::Header> CacheFile::read_header() const {
  Header header;
  if (!read_at(0, &header, sizeof header) || header.magic != kMagic) return std::nullopt;
  if (header.buckets == 0 || header.buckets > kLargestFile / kBytesPerBucket) return std::nullopt;
  return header;
}

std::optional<CacheFile::Found> CacheFile::find(const ContentHash& key) const {
  std::array<Slot, kSlotsPerBucket> bucket{};
  read_at(bucket_at(key), bucket.data(), sizeof bucket);
  for (const Slot& slot : bucket) {
    Record record;
    if (slot.tag == word_of(key, 1) && read_at(slot.at, &record, sizeof record) && record.key == key)
      return Found{slot.at + sizeof record, slot.written, record};
  }
  return std::nullopt;
}

bool CacheFile::has(const ContentHash& key) {
  const std::optional<Found> found = find(key);
  if (!found) return false;
  std::array<char, kBlock> block{};
  std::uint64_t sum = 0;
  for (std::uint64_t done = 0; done < found->record.size; done += kBlock) {
    const auto size = static_cast<std::size_t>(std::min<std::uint64_t>(kBlock, found->record.size - done));
    if (!read_at(found->value_at + done, block.data(), size)) return false;
    sum = hash_bytes({block.data(), size}, sum);
  }
  return sum == found->record.checksum;
}

bool CacheFile::load(const ContentHash& key, std::size_t most, std::pmr::string& value) {
  const std::optional<Found> found = find(key);
  if (!found || found->record.size > most) return false;
  value.resize(static_cast<std::size_t>(found->record.size));
  if (!read_at(found->value_at, value.data(), value.size()) ||
      checksum_of({}, value) != found->record.checksum)
    return false;
  // What is still in use moves to the front before the ring comes round to it.
  const std::optional<Header> header = read_header();
  if (header && header->written - found->written > size_ / 4 * 3) save(key, {}, value);
  return true;
}

void CacheFile::save(const ContentHash& key, std::string_view prefix, std::string_view bytes) {
  if (!is_writable_) return;
  // Another client may have written since, or have cleared the file for another size.
  Header header = read_header().value_or(Header{.buckets = buckets_});
  buckets_ = header.buckets;
  const Record record{key, prefix.size() + bytes.size(), checksum_of(prefix, bytes)};
  const std::uint64_t length = sizeof record + record.size;
  if (ring_begin() + length > size_) return;
  const bool goes_round = header.next < ring_begin() || header.next > size_ - length;
  const Slot slot{word_of(key, 1), goes_round ? ring_begin() : header.next, header.written};

  // The place is claimed first, so that two clients seldom take the same one.
  header.next = slot.at + length;
  header.written += length;
  write_at(0, &header, sizeof header);
  std::string front(sizeof record, '\0');
  std::memcpy(front.data(), &record, sizeof record);
  front += prefix;
  write_at(slot.at, front.data(), front.size());
  write_at(slot.at + front.size(), bytes.data(), bytes.size());
  point_to(key, slot);
}

/// Takes the key's own slot if it has one, else a free one, else the oldest.
void CacheFile::point_to(const ContentHash& key, const Slot& slot) {
  std::array<Slot, kSlotsPerBucket> bucket{};
  read_at(bucket_at(key), bucket.data(), sizeof bucket);
  const auto worth = [&](const Slot& each) {
    // A slot from the future is damaged, and its age wraps round to the oldest.
    return std::tuple(each.tag != slot.tag, each.at != 0, ~(slot.written - each.written));
  };
  const Slot* const taken =
      std::min_element(bucket.data(), bucket.data() + bucket.size(),
                       [&](const Slot& a, const Slot& b) { return worth(a) < worth(b); });
  write_at(bucket_at(key) + static_cast<std::size_t>(taken - bucket.data()) * sizeof slot, &slot,
           sizeof slot);
}

bool CacheFile::read_at(std::uint64_t at, void* into, std::size_t size) const {
  return file_ && at < kLargestFile &&
         pread(file_->descriptor(), into, size, static_cast<off_t>(at)) == static_cast<ssize_t>(size);
}

void CacheFile::write_at(std::uint64_t at, const void* from, std::size_t size) {
  for (std::size_t done = 0; is_writable_ && file_ && done < size;) {
    const ssize_t count = pwrite(file_->descriptor(), static_cast<const char*>(from) + done, size - done,
                                 static_cast<off_t>(at + done));
    if (count > 0) {
      done += static_cast<std::size_t>(count);
    } else if (count == 0 || errno != EINTR) {
      stop_writing(last_error());
    }
  }
}

}  // namespace fragcast
