#include "tests/support/device.h"

#include <utility>

namespace fragcast {

Answer Device::run(const Pack* pack, const std::vector<std::string>& queries, const std::string& save_as) {
  Answer answer;
  told.clear();
  Request request = request_for(queries, client);
  request.explain = [&](const std::string& text) { answer.explanation += text + '\n'; };
  request.views = {folder.folder(), save_as, limit, [this](const std::string& text) { told += text + '\n'; }};
  run_session(pack, std::move(request), client, answer);
  return answer;
}

std::string use_of(const Answer& answer) { return to_string(answer.stats.view_use.value()); }

}  // namespace fragcast
