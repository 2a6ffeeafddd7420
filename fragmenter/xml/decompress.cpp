#include "fragmenter/xml/decompress.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <array>
#include <new>

#include "common/error.h"
#include "common/text.h"
#include "fragmenter/xml/zip.h"

namespace fragcast::xml {
namespace {

using namespace std::string_view_literals;

/// What the formats share: members may follow one another, and the last one must be whole.
class Decompressor : public ByteStream {
 public:
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;

 protected:
  struct Step {
    std::size_t taken;
    std::size_t made;
    bool member_ended;
  };

  Decompressor(std::unique_ptr<ByteStream> packed, std::string_view format)
      : packed_(std::move(packed)), format_(format) {}

  virtual void start_member() = 0;
  virtual Step step(std::string_view packed, std::span<char> room) = 0;

  [[noreturn]] void refuse(std::string_view state) const {
    throw Error(Failure::input,
                "the " + format_ + " data is " + std::string(state) + "; fetch the file again");
  }

 private:
  std::size_t produce(std::span<char> room) final {
    for (;;) {
      if (!in_member_) {
        if (!skip_padding()) return 0;
        start_member();
      }
      const std::string_view packed = packed_->peek();
      const Step done = step(packed, room);
      packed_->skip(done.taken);
      in_member_ = !done.member_ended;
      if (done.made > 0) return done.made;
      if (in_member_ && packed.empty()) refuse("cut short");
    }
  }

  /// Zeros may follow a member. Says whether anything else does.
  bool skip_padding() {
    while (packed_->peek().starts_with('\0')) packed_->skip(1);
    return !packed_->peek().empty();
  }

  std::unique_ptr<ByteStream> packed_;
  std::string format_;
  bool in_member_ = false;
};

class Gzip final : public Decompressor {
 public:
  explicit Gzip(std::unique_ptr<ByteStream> packed) : Decompressor(std::move(packed), "gzip") {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&state_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&state_); }

 private:
  void start_member() override { inflateReset(&state_); }

  Step step(std::string_view packed, std::span<char> room) override {
    room = room.first(kBlock);  // zlib counts in 32 bits.
    state_.next_in = reinterpret_cast<const Bytef*>(packed.data());
    state_.avail_in = static_cast<uInt>(packed.size());
    state_.next_out = reinterpret_cast<Bytef*>(room.data());
    state_.avail_out = static_cast<uInt>(room.size());
    const int status = inflate(&state_, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) refuse("damaged");
    return {packed.size() - state_.avail_in, room.size() - state_.avail_out, status == Z_STREAM_END};
  }

  z_stream state_{};
};

class Bzip2 final : public Decompressor {
 public:
  explicit Bzip2(std::unique_ptr<ByteStream> packed) : Decompressor(std::move(packed), "bzip2") {}
  ~Bzip2() override { BZ2_bzDecompressEnd(&state_); }

 private:
  void start_member() override {
    BZ2_bzDecompressEnd(&state_);  // Harmless before the first.
    if (BZ2_bzDecompressInit(&state_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }

  Step step(std::string_view packed, std::span<char> room) override {
    room = room.first(kBlock);                          // libbz2 counts in 32 bits.
    state_.next_in = const_cast<char*>(packed.data());  // NOLINT(*-const-cast): it only reads them.
    state_.avail_in = static_cast<unsigned>(packed.size());
    state_.next_out = room.data();
    state_.avail_out = static_cast<unsigned>(room.size());
    const int status = BZ2_bzDecompress(&state_);
    if (status == BZ_MEM_ERROR) throw std::bad_alloc();
    if (status != BZ_OK && status != BZ_STREAM_END) refuse("damaged");
    return {packed.size() - state_.avail_in, room.size() - state_.avail_out, status == BZ_STREAM_END};
  }

  bz_stream state_{};
};

class Xz final : public Decompressor {
 public:
  explicit Xz(std::unique_ptr<ByteStream> packed) : Decompressor(std::move(packed), "xz") {}
  ~Xz() override { lzma_end(&state_); }

 private:
  void start_member() override {
    if (lzma_stream_decoder(&state_, UINT64_MAX, 0) != LZMA_OK) throw std::bad_alloc();
  }

  Step step(std::string_view packed, std::span<char> room) override {
    state_.next_in = reinterpret_cast<const std::uint8_t*>(packed.data());
    state_.avail_in = packed.size();
    state_.next_out = reinterpret_cast<std::uint8_t*>(room.data());
    state_.avail_out = room.size();
    const lzma_ret status = lzma_code(&state_, LZMA_RUN);
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR) refuse("damaged");
    return {packed.size() - state_.avail_in, room.size() - state_.avail_out, status == LZMA_STREAM_END};
  }

  lzma_stream state_{};
};

class Zstd final : public Decompressor {
 public:
  explicit Zstd(std::unique_ptr<ByteStream> packed)
      : Decompressor(std::move(packed), "zstd"), state_(ZSTD_createDCtx()) {
    if (state_ == nullptr) throw std::bad_alloc();
    // Files made with `zstd --long` need more than the default window.
    ZSTD_DCtx_setParameter(state_, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }
  ~Zstd() override { ZSTD_freeDCtx(state_); }

 private:
  void start_member() override { ZSTD_DCtx_reset(state_, ZSTD_reset_session_only); }

  Step step(std::string_view packed, std::span<char> room) override {
    ZSTD_inBuffer input{packed.data(), packed.size(), 0};
    ZSTD_outBuffer output{room.data(), room.size(), 0};
    const std::size_t status = ZSTD_decompressStream(state_, &output, &input);
    if (ZSTD_isError(status) != 0) refuse("damaged");
    return {input.pos, output.pos, status == 0};
  }

  ZSTD_DCtx* state_;
};

bool is_zstd(std::string_view head) {
  const bool skippable_frame = head.size() >= 4 && (head[0] & 0xf0) == 0x50 && head.substr(1, 3) == "*M\x18";
  return skippable_frame || head.starts_with("\x28\xb5\x2f\xfd");
}

struct Foreign {
  std::size_t offset;
  std::string_view magic;
  std::string_view what;
};

constexpr std::string_view kTar =
    "a tar archive; unpack it with `tar -xf FILE -C FOLDER`, and give the folder";
constexpr std::array<Foreign, 6> kForeign{{
    {257, "ustar\0"sv, kTar},
    {257, "ustar  \0"sv, kTar},
    {0, "7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first"},
    {0, "Rar!\x1a\x07", "a RAR archive; unpack it first"},
    {0, "\x04\x22\x4d\x18", "an LZ4 file; pipe it in through `lz4 -dc`"},
    {0, "%PDF-", "a PDF file; check that it is the file you meant"},
}};

void refuse_foreign(ByteStream& stream) {
  constexpr std::size_t kTarHeader = 512;
  const std::string_view head = stream.peek(kTarHeader);
  for (const auto& [offset, magic, what] : kForeign) {
    if (head.size() > offset && head.substr(offset).starts_with(magic)) {
      throw Error(Failure::input, "this is not XML but " + std::string(what));
    }
  }
}

}  // namespace

bool has_xml_name(std::string name) {
  std::transform(name.begin(), name.end(), name.begin(), ascii_lower);
  const auto endings = {".xml", ".xml.gz", ".xml.bz2", ".xml.xz", ".xml.zst", ".xml.zip"};
  return std::any_of(endings.begin(), endings.end(), [&](const char* end) { return name.ends_with(end); });
}

std::unique_ptr<ByteStream> decompress(std::unique_ptr<ByteStream> stream, const Warn& warn) {
  // A web server often compresses a file that was compressed already.
  constexpr int kLayers = 2;
  constexpr std::string_view kXzMagic = "\xfd\x37zXZ\0"sv;
  for (int layer = 0; layer < kLayers; ++layer) {
    const std::string_view head = stream->peek(kXzMagic.size());
    if (head.starts_with("\x1f\x8b")) {
      stream = std::make_unique<Gzip>(std::move(stream));
    } else if (head.starts_with(kXzMagic)) {
      stream = std::make_unique<Xz>(std::move(stream));
    } else if (is_zstd(head)) {
      stream = std::make_unique<Zstd>(std::move(stream));
    } else if (head.starts_with("BZh")) {
      stream = std::make_unique<Bzip2>(std::move(stream));
    } else if (head.starts_with("PK\3\4") || head.starts_with("PK\5\6")) {
      stream = unzip(std::move(stream), warn);
    }
  }
  refuse_foreign(*stream);
  return stream;
}

}  // namespace fragcast::xml
