#include "common/format/compression.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <new>

#define ZSTD_STATIC_LINKING_ONLY  // for a decompressor in memory of our own, and a dictionary's tables
#include <zstd.h>

#include "common/error.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

/// zstd's own tables for the quick levels forget most of a dictionary.
constexpr int kDictionaryHashLog = 17;

#ifdef __EMSCRIPTEN__
// WebAssembly has no pages that cost nothing until they are written.

std::size_t written_of(std::size_t size, std::size_t /*body_size*/) { return size; }
void* map_pages(std::size_t size) { return ::operator new(size, std::nothrow); }
void unmap_pages(void* pages, std::size_t /*size*/) { ::operator delete(pages); }
#else
/// The workspace is some 30 KiB of tables, the buffer for literals, and a few more fields.
std::size_t written_of(std::size_t size, std::size_t body_size) {
  constexpr std::size_t kTables = std::size_t{32} << 10;
  static const auto kPage = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return std::min(size, (kTables + body_size + kPage - 1) / kPage * kPage + kPage);
}

void* map_pages(std::size_t size) {
  void* const pages = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return pages == MAP_FAILED ? nullptr : pages;
}

void unmap_pages(void* pages, std::size_t size) { munmap(pages, size); }
#endif

void check_size(std::size_t decoded, const StoredBody& body) {
  if (decoded != body.decoded_size) throw_malformed("a body does not decompress to its stated size");
}

}  // namespace

Compressor::Compressor(int level, std::string_view dictionary)
    : level_(level), context_(ZSTD_createCCtx(), ZSTD_freeCCtx) {
  if (!context_) throw std::bad_alloc();
  if (dictionary.empty()) return;
  ZSTD_compressionParameters parameters = ZSTD_getCParams(level, 0, dictionary.size());
  parameters.hashLog = kDictionaryHashLog;
  dictionary_.reset(ZSTD_createCDict_advanced(dictionary.data(), dictionary.size(), ZSTD_dlm_byCopy,
                                              ZSTD_dct_auto, parameters, ZSTD_defaultCMem),
                    ZSTD_freeCDict);
  if (!dictionary_) throw std::bad_alloc();
  ZSTD_CCtx_refCDict(context_.get(), dictionary_.get());
  // Otherwise the dictionary's tables are copied for each body.
  ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_forceAttachDict, ZSTD_dictForceAttach);
}

StoredBody Compressor::compress(std::string_view body) {
  buffer_.resize(std::max(buffer_.size(), ZSTD_compressBound(body.size())));
  const std::size_t size =
      dictionary_ ? ZSTD_compress2(context_.get(), buffer_.data(), buffer_.size(), body.data(), body.size())
                  : ZSTD_compressCCtx(context_.get(), buffer_.data(), buffer_.size(), body.data(),
                                      body.size(), level_);
  if (ZSTD_isError(size) != 0) {
    throw Error(Failure::system, std::string("cannot compress a frame: ") + ZSTD_getErrorName(size));
  }
  const auto decoded_size = static_cast<std::uint32_t>(body.size());
  if (size >= body.size()) return {Codec::none, decoded_size, body};
  return {dictionary_ ? Codec::zstd_with_dictionary : Codec::zstd, decoded_size, {buffer_.data(), size}};
}

PreparedDictionary::PreparedDictionary(std::string_view dictionary, std::pmr::memory_resource* memory)
    : storage_(size_for(dictionary), memory), body_(storage_.data() + storage_.size() - kLargestBody) {
  char* const copy = body_ - dictionary.size();
  dictionary.copy(copy, dictionary.size());
  tables_ = ZSTD_initStaticDDict(storage_.data(), static_cast<std::size_t>(copy - storage_.data()), copy,
                                 dictionary.size(), ZSTD_dlm_byRef, ZSTD_dct_auto);
  if (tables_ == nullptr) throw_malformed("the dictionary is not one of zstd's");
}

std::size_t PreparedDictionary::size_for(std::string_view dictionary) {
  return ZSTD_estimateDDictSize(dictionary.size(), ZSTD_dlm_byRef) + dictionary.size() + kLargestBody;
}

std::size_t Decompressor::allocated_size() { return ZSTD_estimateDCtxSize(); }

std::size_t Decompressor::workspace_size(std::size_t body_size) {
  return written_of(allocated_size(), body_size);
}

void Decompressor::prepare(std::size_t body_size) {
  if (const std::size_t size = workspace_size(body_size); charge_ && size > charged_) {
    // Charging more may release it, and then the charge would be counted from the wrong start.
    release();
    charge_(size);
    charged_ = size;
  }
  if (workspace_ != nullptr) return;
  workspace_ = charge_ ? map_pages(allocated_size()) : memory_->allocate(allocated_size());
  if (workspace_ == nullptr) throw std::bad_alloc();
  context_ = ZSTD_initStaticDCtx(workspace_, allocated_size());
}

std::pmr::string Decompressor::decompress(const StoredBody& body, std::string_view dictionary,
                                          std::pmr::memory_resource* output) {
  if (body.codec == Codec::none) {
    if (body.bytes.size() != body.decoded_size) throw_malformed("a body is not of its stated size");
    return std::pmr::string(body.bytes, output);
  }
  if (body.codec > Codec::zstd_with_dictionary) throw_malformed("a frame has an unknown codec");
  if (body.codec == Codec::zstd) dictionary = {};
  // The output comes first: finding room for it may take the workspace away.
  std::pmr::string decoded(body.decoded_size, '\0', output);
  prepare(decoded.size());
  const std::size_t size =
      ZSTD_decompress_usingDict(context_, decoded.data(), decoded.size(), body.bytes.data(),
                                body.bytes.size(), dictionary.data(), dictionary.size());
  check_size(size, body);
  return decoded;
}

std::pmr::string Decompressor::decompress(const StoredBody& body, PreparedDictionary& dictionary,
                                          std::pmr::memory_resource* output) {
  FRAGCAST_ASSERT(body.codec == Codec::zstd_with_dictionary &&
                  body.decoded_size <= PreparedDictionary::kLargestBody);
  prepare(body.decoded_size);
  check_size(ZSTD_decompress_usingDDict(context_, dictionary.body_, body.decoded_size, body.bytes.data(),
                                        body.bytes.size(), dictionary.tables_),
             body);
  return {dictionary.body_, body.decoded_size, output};
}

void Decompressor::release() {
  if (workspace_ != nullptr) {
    charge_ ? unmap_pages(workspace_, allocated_size()) : memory_->deallocate(workspace_, allocated_size());
  }
  if (std::exchange(charged_, 0) > 0) charge_(0);
  workspace_ = nullptr;
  context_ = nullptr;
}

}  // namespace fragcast
