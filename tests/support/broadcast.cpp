#include "tests/support/broadcast.h"

#include <algorithm>

#include "client/transport/subscriber.h"
#include "common/text.h"
#include "fragmenter/packer.h"
#include "tests/support/scratch.h"

namespace fragcast {

PackOptions cut_at(std::vector<std::string> paths) {
  PackOptions options;
  options.custom_plan = [paths = std::move(paths)](const TagStructure& structure, std::span<Placement> plan) {
    for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
      const auto found = std::find(paths.begin(), paths.end(), structure.to_string(tsid));
      const Tsid parent = structure[tsid].parent;
      plan[tsid] = found != paths.end() ? Placement{static_cast<Kind>(2 + (found - paths.begin())), true}
                                        : Placement{parent == 0 ? Kind{1} : plan[parent].kind};
    }
  };
  return options;
}

File write_pack(const std::function<void(PackWriter&)>& fill) {
  File file = File::temporary();
  PackWriter writer(file);
  fill(writer);
  writer.finish();
  return file;
}

Pack pack_files(const std::vector<std::string>& inputs, const PackOptions& options) {
  return Pack(write_pack([&](PackWriter& writer) { pack_documents(inputs, options, writer); }));
}

Pack pack_text(std::string_view xml, const PackOptions& options) {
  const Scratch scratch;
  return pack_files({scratch.write("document.xml", xml)}, options);
}

Request request_for(const std::vector<std::string>& queries, const Client& client) {
  Request request{.documents = client.documents,
                  .unordered = client.unordered,
                  .queue_frames = queue_frames_for(client.cap)};
  for (const std::string& query : queries) request.queries.push_back(xpath::parse(query, client.syntax));
  return request;
}

void run_session(const Pack* pack, Request request, const Client& client, Answer& answer) {
  Budget budget(client.cap);
  Printer printer(
      {client.format, request.queries.size() > 1, false, request.queries.front().fields},
      [&](std::string_view text) { answer.output += text; }, budget);
  Session session(std::move(request), budget, printer);
  if (pack == nullptr) {
    session.answer_offline();
  } else {
    Budget for_dozing(std::size_t{1} << 20);
    Meter meter(for_dozing);
    simulate(*pack, client.channel, session, for_dozing, meter);
  }
  answer.stats = session.stats();
}

Answer ask(const Pack& pack, const std::vector<std::string>& queries, const Client& client) {
  Answer answer;
  Request request = request_for(queries, client);
  request.warn = [&](const std::string& hint) { answer.hints += hint + '\n'; };
  request.explain = [&](const std::string& text) { answer.explanation = text; };
  run_session(&pack, std::move(request), client, answer);
  return answer;
}

std::string Broadcast::text(const std::string& query) const {
  std::string output = ask(query, {.format = Format::text}).output;
  if (!output.empty()) output.pop_back();
  return output;
}

std::string repeat(std::size_t count, const std::function<std::string(std::size_t)>& line) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += line(i);
  return text;
}

std::size_t suggested_cap(std::string_view message) {
  const std::size_t start = message.rfind("--memory ") + std::string_view("--memory ").size();
  return parse_size(message.substr(start, message.find(' ', start) - start)).value();
}

}  // namespace fragcast
