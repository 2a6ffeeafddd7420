#pragma once

// What libFuzzer calls; for one translation unit. $FUZZ_TARGET names the target, and the seeds are written
// into the folder $FUZZ_SEEDS if that is set.

#include <sanitizer/allocator_interface.h>

#include <cstdlib>

#include "tests/fuzz/seeds.h"

namespace fragcast::fuzz {

inline const Target& chosen_target() {
  const char* const name = std::getenv("FUZZ_TARGET");
  for (const Target& target : kTargets) {
    if (name != nullptr && target.name == name) return target;
  }
  throw Error(Failure::usage, "FUZZ_TARGET names no target; tools/fuzz --help lists them");
}

}  // namespace fragcast::fuzz

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  using namespace fragcast::fuzz;
  if (const char* const folder = std::getenv("FUZZ_SEEDS")) {
    int number = 0;
    for (const std::string& seed : chosen_target().seeds()) {
      const std::string path = std::string(folder) + "/seed-" + std::to_string(number++);
      fragcast::write_file_atomically(path, seed);
    }
  }
  __sanitizer_install_malloc_and_free_hooks(
      [](const volatile void*, std::size_t size) {
        heap.now += static_cast<std::ptrdiff_t>(size);
        heap.peak = std::max(heap.peak, heap.now);
      },
      [](const volatile void* block) {
        if (__sanitizer_get_ownership(block) != 0)
          heap.now -= static_cast<std::ptrdiff_t>(__sanitizer_get_allocated_size(block));
      });
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const fragcast::fuzz::Target& target = fragcast::fuzz::chosen_target();
  target.run({data, size});
  return 0;
}
