#include "fragmenter/xml/zip.h"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <new>

#include "common/error.h"
#include "common/text.h"
#include "fragmenter/xml/utf8.h"

namespace fragcast::xml {
namespace {

/// Archivers add these unasked.
bool is_hidden(std::string_view name) {
  return name.starts_with("__MACOSX/") || name.substr(name.rfind('/') + 1).starts_with('.');
}

/// The name decides where it can. Feeds have names such as doc.kml too, and then the content does.
bool is_document(std::string name, std::string_view head) {
  std::transform(name.begin(), name.end(), name.begin(), ascii_lower);
  if (has_xml_name(name)) return true;
  for (const char* ending : {".xsd", ".dtd", ".xsl", ".xslt", ".htm", ".html", ".svg", ".md", ".txt"}) {
    if (name.ends_with(ending)) return false;
  }
  head.remove_prefix(std::min(head.find_first_not_of(" \t\r\n"), head.size()));
  return head.starts_with('<') || head.starts_with("\xef\xbb\xbf<") || head.starts_with("\xff\xfe<");
}

class Zip final : public ByteStream {
 public:
  Zip(std::unique_ptr<ByteStream> packed, Warn warn)
      : packed_(std::move(packed)), warn_(std::move(warn)), archive_(archive_read_new(), archive_read_free) {
    if (!archive_) throw std::bad_alloc();
    archive_read_support_format_zip_streamable(archive_.get());
  }

 private:
  /// The record that ends an archive, and the most that it can take with its comment.
  static constexpr std::string_view kEndMark = "PK\5\6";
  static constexpr std::size_t kEndSize = 22;
  static constexpr std::size_t kLongestEnd = kEndSize + 0xffff;

  std::size_t produce(std::span<char> room) override {
    std::size_t count = 0;
    if (document_.empty()) {
      check(archive_read_open(archive_.get(), this, nullptr, supply, nullptr));
      document_ = next_document(room, count);
      if (document_.empty()) throw Error(Failure::input, "the zip archive holds no XML file");
    } else {
      count = read_member(room);
    }
    if (count == 0) finish(room);
    return count;
  }

  /// Its name, or nothing at the end. Its first `count` bytes are then in `room`.
  std::string next_document(std::span<char> room, std::size_t& count) {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) {
        require_end();
        return {};
      }
      if (status != ARCHIVE_WARN) check(status);  // It warns of a name that the locale cannot spell.
      const char* const spelled = archive_entry_pathname(entry);
      std::string name = spelled != nullptr && *spelled != '\0' ? as_text(spelled) : "(a name beyond ASCII)";
      if (name.ends_with('/') || is_hidden(name)) continue;
      if (archive_entry_is_encrypted(entry) != 0) {
        throw Error(Failure::input, "the zip archive is encrypted; unpack it first with `unzip`");
      }
      count = read_member(room);
      if (is_document(name, {room.data(), count})) return name;
      warn_("passed over " + name + " in the zip archive, since it is no XML document");
    }
  }

  std::size_t read_member(std::span<char> room) {
    const la_ssize_t count = archive_read_data(archive_.get(), room.data(), room.size());
    check(count);
    return static_cast<std::size_t>(count);
  }

  void finish(std::span<char> room) {
    std::size_t ignored = 0;
    if (const std::string second = next_document(room, ignored); !second.empty()) {
      throw Error(Failure::input,
                  fmt::format("the zip archive holds several XML files, such as {} and {}; unpack it with "
                              "`unzip -d FOLDER`, and give the folder",
                              document_, second));
    }
  }

  /// libarchive stops after the last member, and would not notice that more were cut off.
  void require_end() {
    while (!next_block().empty()) {
    }
    const std::size_t mark = tail_.rfind(kEndMark);
    if (mark == std::string::npos || tail_.size() - mark < kEndSize) {
      throw Error(Failure::input, "the zip data is cut short; fetch the file again");
    }
  }

  void check(la_ssize_t status) {
    if (failure_) std::rethrow_exception(failure_);
    if (status >= 0) return;
    const char* const words = archive_error_string(archive_.get());
    std::string cause = words == nullptr ? "no cause given" : words;
    cause = as_text(cause.substr(0, cause.find('\n')));
    require_end();
    throw Error(Failure::input, "the zip data is damaged, or packed by a method that cannot be read (" +
                                    cause + "); fetch the file again, or unpack it with `unzip`");
  }

  /// Valid until the next call.
  std::string_view next_block() {
    const std::string_view block = packed_->peek();
    packed_->skip(block.size());
    if (tail_.size() > 2 * kLongestEnd) tail_.erase(0, tail_.size() - kLongestEnd);
    tail_ += block;
    return block;
  }

  /// What is thrown here is kept for check(), and never unwinds through C.
  static la_ssize_t supply(archive* /*reader*/, void* self, const void** bytes) noexcept {
    Zip& zip = *static_cast<Zip*>(self);
    try {
      const std::string_view block = zip.next_block();
      *bytes = block.data();
      return static_cast<la_ssize_t>(block.size());
    } catch (...) {
      zip.failure_ = std::current_exception();
      return -1;
    }
  }

  std::unique_ptr<ByteStream> packed_;
  Warn warn_;
  std::string document_;  ///< Empty until it is found.
  std::string tail_;      ///< The last bytes read.
  std::exception_ptr failure_;
  std::unique_ptr<archive, int (*)(archive*)> archive_;
};

}  // namespace

std::unique_ptr<ByteStream> unzip(std::unique_ptr<ByteStream> packed, Warn warn) {
  return std::make_unique<Zip>(std::move(packed), std::move(warn));
}

}  // namespace fragcast::xml
