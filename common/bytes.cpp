#include "common/bytes.h"

#include <string>

#define XXH_INLINE_ALL  // spares the client a shared library to load
#include <xxhash.h>

#include "common/error.h"

namespace fragcast {

void throw_malformed(const char* what) {
  throw Error(Failure::input, std::string("the data is malformed: ") + what);
}

std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace fragcast
