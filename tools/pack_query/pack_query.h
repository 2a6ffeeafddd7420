#pragma once

// Answers queries on a pack that is at hand, through its index or the client's engine.

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "client/session/session.h"
#include "common/format/pack.h"

namespace fragcast {

enum class Method : std::uint8_t { automatic, twig, multilevel, tag, engine };
/// In the order of Method.
inline constexpr std::array<std::string_view, 5> kMethodNames = {"auto", "twig", "multilevel", "tag",
                                                                 "engine"};

inline std::string name_of(Method method) {
  return std::string(kMethodNames.at(static_cast<std::size_t>(method)));
}

struct PackQueryStats {
  SessionStats session;               ///< The frames that were read count as received.
  Method method = Method::automatic;  ///< The one that answered.
  std::uint64_t labels_read = 0;
  std::uint64_t intervals = 0;
  std::uint64_t index_bytes = 0;        ///< Of all the lists that the method has, read or not.
  std::uint64_t join_microseconds = 0;  ///< Of CPU, from the finished plan to the last result.
};

/// Gives the sink what a client would. A method that the pack or a query does not allow throws Failure::usage
/// before any result; Method::automatic takes every pack and query. `stats` is filled in even if it throws.
void query_pack(const Pack& pack, Request request, Method method, Budget& budget, ResultSink& sink,
                PackQueryStats& stats);

/// Takes the labels of one match of a twig's leaves.
using TupleSink = std::function<void(const Origin&, std::span<const LabelView>)>;

/// The same for the twig join's tuples.
void query_tuples(const Pack& pack, const Request& request, Budget& budget, const TupleSink& sink,
                  PackQueryStats& stats);

}  // namespace fragcast
