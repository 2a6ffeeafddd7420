#pragma once

#include <cstdint>

#include "client/api/piece_sink.h"
#include "client/api/settings.h"
#include "client/memory/budget.h"
#include "client/session/session.h"
#include "common/error.h"

namespace fragcast::api {

/// A session with all that it needs, whichever transport feeds it.
struct Answering {
  /// The transport holds up to `queue_frames` messages within the cap.
  Answering(const Settings& settings, OnResult on_result, std::size_t queue_frames);

  [[nodiscard]] std::uint64_t statistic(Statistic which) const;

  Budget budget;
  PieceSink sink;
  Session session;
};

/// Throws ClientError if there is none.
OnResult required(OnResult on_result);

/// Does the work, and turns our errors into the type that an app knows.
template <typename Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    throw ClientError(static_cast<ClientError::Cause>(error.failure()), error.what());
  }
}

}  // namespace fragcast::api
