#include "client/api/answering.h"

#include <utility>

#include "client/memory/cap_advice.h"
#include "client/views/folder.h"
#include "common/xpath/advice.h"

namespace fragcast::api {
namespace {

Request request_of(const Settings& settings, std::size_t queue_frames, PieceSink& sink) {
  Request request{.documents = settings.documents,
                  .unordered = settings.unordered,
                  .follow = settings.follow,
                  .queue_frames = queue_frames};
  if (settings.format > Query::Format::text && settings.syntax.fields.empty())
    throw Error(Failure::usage, "jsonl, csv and tsv are formats for rows; add a field to the query");
  for (const std::string& text : settings.expressions) {
    request.queries.push_back(xpath::parse(text, settings.syntax));
    if (!settings.on_hint) continue;
    for (std::string& hint : xpath::hints_for(request.queries.back())) sink.add_hint(std::move(hint));
  }
  if (!settings.views.save_as.empty()) views::Folder::check_name(settings.views.save_as);
  request.views = settings.views;
  request.cache = settings.cache;
  request.trusted_key_files = settings.trusted_key_files;
  request.looks_up = settings.looks_up;
  if (settings.on_hint) request.warn = request.views.tell = settings.on_hint;
  return request;
}

}  // namespace

Answering::Answering(const Settings& settings, OnResult on_result, std::size_t queue_frames)
    : budget(usable_cap(settings.memory)),
      sink(settings, std::move(on_result), budget),
      session(request_of(settings, queue_frames, sink), budget, sink) {}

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
    case Statistic::cached_frames:
      return stats.cached_frames;
  }
  return 0;
}

OnResult required(OnResult on_result) {
  if (!on_result) throw ClientError(ClientError::Cause::usage, "expected a callback for the results");
  return on_result;
}

}  // namespace fragcast::api
