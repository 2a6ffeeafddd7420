#include "tests/support/device.h"

#include <utility>

namespace fragcast {

Answer Device::run(const Pack* pack, const std::vector<std::string>& queries, const std::string& save_as) {
  Answer answer;
  told.clear();
  Request request = request_for(queries, client);
  request.explain = [&](const std::string& text) { answer.explanation += text + '\n'; };
  request.views = {folder.folder(), save_as, limit, [this](const std::string& text) { told += text + '\n'; }};
  Budget budget(client.cap);
  Printer printer(
      {client.format, queries.size() > 1}, [&](std::string_view text) { answer.output += text; }, budget);
  Session session(std::move(request), budget, printer);
  if (pack == nullptr) {
    session.answer_offline();
  } else {
    simulate(*pack, client.channel, session);
  }
  answer.stats = session.stats();
  return answer;
}

std::string use_of(const Answer& answer) { return to_string(answer.stats.view_use.value()); }

}  // namespace fragcast
