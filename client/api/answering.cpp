#include "client/api/answering.h"

#include <utility>

#include "client/memory/cap_advice.h"
#include "client/views/folder.h"

namespace fragcast::api {
namespace {

Request request_of(const Settings& settings, std::size_t queue_frames) {
  Request request{.documents = settings.documents,
                  .unordered = settings.unordered,
                  .follow = settings.follow,
                  .queue_frames = queue_frames};
  for (const std::string& text : settings.expressions) {
    request.queries.push_back(xpath::parse(text, settings.syntax));
  }
  if (!settings.views.save_as.empty()) views::Folder::check_name(settings.views.save_as);
  request.views = settings.views;
  if (settings.on_hint) request.warn = request.views.tell = settings.on_hint;
  return request;
}

}  // namespace

Answering::Answering(const Settings& settings, OnResult on_result, std::size_t queue_frames)
    : budget(usable_cap(settings.memory)),
      sink(settings.format, std::move(on_result), settings.on_answer, budget),
      session(request_of(settings, queue_frames), budget, sink) {}

std::uint64_t Answering::statistic(Statistic which) const {
  const SessionStats stats = session.stats();
  switch (which) {
    case Statistic::results:
      return stats.results;
    case Statistic::bytes_received:
      return stats.bytes_received;
    case Statistic::frames_received:
      return stats.frames_received;
    case Statistic::damaged_frames:
      return stats.damaged_frames;
    case Statistic::peak_memory:
      return stats.peak_memory;
    case Statistic::cycles:
      return stats.cycles;
  }
  return 0;
}

OnResult required(OnResult on_result) {
  if (!on_result) throw ClientError(ClientError::Cause::usage, "expected a callback for the results");
  return on_result;
}

}  // namespace fragcast::api
