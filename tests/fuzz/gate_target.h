#pragma once

// A client that looks values up, behind a relay that forges frames, and with a cache that garbles them. If it
// trusts a key, its answer is the true one or none.

#include <map>
#include <set>
#include <string>
#include <vector>

#include "client/reuse/frame_store.h"
#include "tests/fuzz/packed_sample.h"

namespace fragcast::fuzz {

/// These take the bits of a Setting that choose the sample elsewhere.
inline constexpr unsigned kTrusts = 1U << Setting::kShapeShift;
inline constexpr unsigned kCaches = 2U << Setting::kShapeShift;

inline constexpr auto kLookups = std::to_array<std::string_view>({
    "//a[@id = 's42']/b",
    "/r/a[@day >= 3 and @day < 5]/@id",
    "count(//a[b = 37 or starts-with(@id, 's11')])",
    "//a[@id = //a[b = 10]/@id]/following-sibling::a[1]",
    "/r/a[b = /r/a[@id = 's40']/@day]/@id",
    "/r/a[100]",
    "sum(//b)",
});

/// A pair that needs no keeping secret: that of the seed of zeros.
inline KeyPair sample_signing_keys() {
  return {"3b6a27bcceb6a42d62a3a8d02a6f0d73653215771de243a63ac048a18b59da29", std::string(64, '0')};
}

struct MemoryStore final : FrameStore {
  bool has(const ContentHash& key) override { return values.contains(key); }
  bool load(const ContentHash& key, std::size_t most, std::pmr::string& value) override {
    const auto entry = values.find(key);
    if (entry == values.end() || entry->second.size() > most) return false;
    value = entry->second;
    return true;
  }
  void save(const ContentHash& key, std::string_view prefix, std::string_view bytes) override {
    if (is_filling) values[key] = std::string(prefix).append(bytes);
  }

  std::map<ContentHash, std::string> values;
  /// Otherwise it loses what it is given, and takes none of the client's heap.
  bool is_filling = false;
};

class GateRig {
 public:
  /// The first byte of a part, modulo their number. The next two choose the frame or the cached value.
  enum class Forged : std::uint8_t { body, range, cached };
  static constexpr unsigned kForgeries = 3;

  static const GateRig& get() {
    static const GateRig kRig;
    return kRig;
  }

  /// The numbers of the frames that went out are added to `served`.
  Outcome ask(const Setting& setting, const std::vector<std::string_view>& parts,
              std::set<std::size_t>* served = nullptr) const {
    std::map<std::size_t, OpenFrame> forged;
    MemoryStore store = store_;
    for (const std::string_view each : parts) {
      if (each.size() < 3) continue;
      ByteReader in(each);
      const auto what = static_cast<Forged>(in.byte() % kForgeries);
      const std::size_t number = in.fixed<std::uint16_t>();
      if (what == Forged::cached) {
        std::next(store.values.begin(), static_cast<int>(number % store.values.size()))->second = in.rest();
        continue;
      }
      const std::size_t at = number % frames_.size();
      OpenFrame& frame = forged.try_emplace(at, frames_[at]).first->second;
      (what == Forged::body ? frame.body : frame.range) = in.rest();
    }
    std::vector<std::string> messages = messages_;
    for (const auto& [number, frame] : forged) messages[number] = frame.seal();
    return listen(setting, request(setting, store),
                  [&](Session& session, Doze&) { serve(session, messages, served); });
  }

  [[nodiscard]] const std::vector<OpenFrame>& frames() const { return frames_; }
  [[nodiscard]] const MemoryStore& store() const { return store_; }

 private:
  GateRig() {
    const Pack& pack = PackedSample::get().pack;
    write_key_pair(sample_signing_keys(), folder_.path("key"), folder_.path("pub"), KeyUse::signing);
    Head head = pack.head();
    head.serves_directory = true;
    head.signature = SigningKey(sample_signing_keys()).sign(signed_part(head), 1);
    const std::string dictionary = pack.read_manifest().dictionary;
    for (std::size_t number = 0; number < pack.frame_count(); ++number) {
      const bool is_head = pack.topic(number).family == Family::head;
      messages_.push_back(is_head ? encode_head(head) : std::string(pack.message(number)));
      frames_.push_back(OpenFrame::of(messages_.back(), dictionary));
    }

    store_.is_filling = true;
    const Setting setting{0, kCaches};
    print(setting, false, [&](Budget& budget, Printer& printer) {
      Request whole = request(setting, store_);
      whole.queries.front() = parse_query("/r/a[@id = 's42' or @day > 1]");
      Session session(std::move(whole), budget, printer);
      serve(session, messages_, nullptr);
      return true;
    });
    store_.is_filling = false;
    // The rest must come from the air.
    std::erase_if(store_.values, [](const auto& entry) { return entry.first[0] % 3 == 0; });
    require(!store_.values.empty(), "the cache took nothing");
  }

  [[nodiscard]] Request request(const Setting& setting, MemoryStore& store) const {
    Request request = setting.request_for({kLookups[setting.choice(kLookups.size())]});
    request.documents.clear();
    if (setting.has(kTrusts)) request.trusted_key_files = {folder_.path("pub")};
    if (setting.has(kCaches)) request.cache.store = &store;
    return request;
  }

  /// Gives what is awaited, until that is of no use. The messages are in the order of their topics.
  static void serve(Session& session, const std::vector<std::string>& messages,
                    std::set<std::size_t>* served) {
    constexpr int kMostRounds = 20'000;  // more than reading a record a round would take
    for (int rounds = 0; !session.is_finished() && !session.is_up_to_date(); ++rounds) {
      require(rounds < kMostRounds, "the client never finishes");
      session.update_subscriptions([](std::string_view, bool) {});
      const std::string prefix = session.awaited_prefix();
      bool is_of_use = false;
      for (auto message = std::lower_bound(messages.begin(), messages.end(), prefix);
           message != messages.end() && message->starts_with(prefix); ++message) {
        is_of_use = session.receive(*message) || is_of_use;
        if (served != nullptr) served->insert(static_cast<std::size_t>(message - messages.begin()));
      }
      if (!is_of_use) return;
    }
  }

  Scratch folder_;
  std::vector<std::string> messages_;
  std::vector<OpenFrame> frames_;
  MemoryStore store_;
};

/// A setting, then parts: what is forged, a number, and the bytes that take its place.
inline Outcome fuzz_gate(std::string_view input) {
  if (input.size() < Setting::kSize) return {};
  ByteReader in(input);
  const Setting setting = Setting::read(in);
  const Outcome outcome = GateRig::get().ask(setting, parts_of(in.rest()));
  if (outcome.is_answered && setting.has(kTrusts) && !setting.has(Setting::kUnordered)) {
    static std::map<std::string, Outcome> truths;
    const auto [truth, is_new] = truths.try_emplace(setting.bytes());
    if (is_new) truth->second = GateRig::get().ask(setting, {});
    require(truth->second.failure || outcome.output == truth->second.output, "a forgery was believed");
  }
  return outcome;
}

/// For each query and each sort of client, the first frame of each family and kind that it reads.
inline std::vector<std::string> gate_seeds() {
  using Forged = GateRig::Forged;
  const GateRig& rig = GateRig::get();
  const auto forge = [](Forged what, std::size_t number, std::string_view bytes) {
    std::string part = std::string(kSeparator) + static_cast<char>(what);
    put_fixed(part, static_cast<std::uint16_t>(number));
    return part.append(bytes);
  };
  std::vector<std::string> seeds;
  for (std::size_t query = 0; query < kLookups.size(); ++query) {
    for (const unsigned client : {0U, kTrusts, kCaches, kTrusts | kCaches}) {
      const Setting setting{static_cast<std::uint8_t>(query), static_cast<std::uint8_t>(client | query % 3)};
      std::set<std::size_t> served;
      rig.ask(setting, {}, &served);
      std::set<std::pair<Family, Kind>> seen;
      for (const std::size_t number : served) {
        const OpenFrame& frame = rig.frames()[number];
        if (!seen.emplace(frame.topic.family, frame.topic.kind).second) continue;
        seeds.push_back(setting.bytes() + forge(Forged::body, number, frame.body));
        if (!frame.range.empty()) seeds.back() += forge(Forged::range, number, frame.range);
        if (!setting.has(kCaches)) continue;
        const std::size_t value = seeds.size() % rig.store().values.size();
        const auto entry = std::next(rig.store().values.begin(), static_cast<int>(value));
        seeds.back() += forge(Forged::cached, value, entry->second);
      }
    }
  }
  return seeds;
}

}  // namespace fragcast::fuzz
