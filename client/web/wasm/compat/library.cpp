// What the client calls of libc++, libsodium and the system, and a WebAssembly module does not have.

#include <sodium.h>
#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>

#include "client/web/wasm/host.h"
#include "common/keys.h"

namespace {

class Heap final : public std::pmr::memory_resource {
  void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override { return ::operator new(bytes); }
  void do_deallocate(void* memory, std::size_t /*bytes*/, std::size_t /*alignment*/) override {
    ::operator delete(memory);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }
};

std::to_chars_result ending(char* first, char* last, int size) {
  if (size >= last - first) return {last, std::errc::value_too_large};
  return {first + size, {}};
}

}  // namespace

std::pmr::memory_resource* std::experimental::pmr::get_default_resource() noexcept {
  static Heap heap;
  return &heap;
}

std::from_chars_result std::from_chars(const char* first, const char* last, double& value,
                                       chars_format /*format*/) {
  const auto skip_digits = [last](const char* at) {
    return std::find_if(at, last, [](char c) { return c < '0' || c > '9'; });
  };
  const char* end = skip_digits(first != last && *first == '-' ? first + 1 : first);
  if (end != last && *end == '.') end = skip_digits(end + 1);
  const double number = fragcast::host::read_number(first, static_cast<std::size_t>(end - first));
  if (end == first || std::isnan(number)) return {first, errc::invalid_argument};
  if (std::isinf(number)) return {end, errc::result_out_of_range};
  value = number;
  return {end, {}};
}

std::to_chars_result std::to_chars(char* first, char* last, double value, chars_format /*format*/) {
  return ending(first, last,
                fragcast::host::write_number(value, first, static_cast<std::size_t>(last - first)));
}

std::to_chars_result std::to_chars(char* first, char* last, double value, chars_format /*format*/,
                                   int precision) {
  return ending(first, last,
                std::snprintf(first, static_cast<std::size_t>(last - first), "%.*f", precision, value));
}

/// There are no files, so the name of a key file is the key itself, which the JavaScript side has checked.
std::vector<std::string> fragcast::read_public_keys(const std::string& path, KeyUse /*use*/) {
  return {path};
}

extern "C" {

// Hashing and verifying need neither random numbers nor a choice of instructions.
int sodium_init() { return 0; }
void sodium_misuse() { std::abort(); }

// The client maps only fresh pages.
void* mmap(void* /*at*/, std::size_t size, int /*access*/, int /*flags*/, int /*file*/, off_t /*offset*/) {
  void* const memory = std::calloc(size, 1);
  return memory != nullptr ? memory : MAP_FAILED;
}
int munmap(void* memory, std::size_t /*size*/) {
  std::free(memory);
  return 0;
}
}
