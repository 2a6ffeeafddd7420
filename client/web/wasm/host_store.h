#pragma once

#include "client/reuse/frame_store.h"
#include "client/web/wasm/host.h"

namespace fragcast::web {

/// A cache in whatever storage the page has given.
class HostStore final : public FrameStore {
 public:
  bool has(const ContentHash& key) override { return host::load(key.data(), key.size(), nullptr, 0) >= 0; }

  bool load(const ContentHash& key, std::size_t most, std::pmr::string& value) override {
    const int size = host::load(key.data(), key.size(), nullptr, 0);
    if (size < 0 || static_cast<std::size_t>(size) > most) return false;
    value.resize(static_cast<std::size_t>(size));
    return host::load(key.data(), key.size(), value.data(), value.size()) == size;
  }

  void save(const ContentHash& key, std::string_view prefix, std::string_view bytes) override {
    host::save(key.data(), key.size(), prefix.data(), prefix.size(), bytes.data(), bytes.size());
  }
};

}  // namespace fragcast::web
