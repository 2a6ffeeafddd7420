#include "tests/support/indexed.h"

#include "fragmenter/index/builder.h"
#include "tests/support/scratch.h"

namespace fragcast {

Pack index_files(const std::vector<std::string>& inputs, const PackOptions& options,
                 const indexes::IndexOptions& index_options) {
  return Pack(
      write_pack([&](PackWriter& writer) { pack_with_index(inputs, options, index_options, writer); }));
}

Pack index_text(std::string_view xml, const PackOptions& options,
                const indexes::IndexOptions& index_options) {
  const Scratch scratch;
  return index_files({scratch.write("document.xml", xml)}, options, index_options);
}

IndexedAnswer look_up(const Pack& pack, const std::string& query, Method method, const Client& client) {
  IndexedAnswer answer;
  Request request = request_for({query}, client);
  request.warn = [&](const std::string& hint) { answer.hints += hint + '\n'; };
  request.explain = [&](const std::string& text) { answer.explanation += text + '\n'; };
  Budget budget(client.cap);
  Printer printer(
      {client.format}, [&](std::string_view text) { answer.output += text; }, budget);
  query_pack(pack, std::move(request), method, budget, printer, answer.stats);
  return answer;
}

IndexedAnswer look_up_tuples(const Pack& pack, const std::string& query, const Client& client) {
  IndexedAnswer answer;
  const auto add_line = [&](const Origin& /*origin*/, std::span<const LabelView> tuple) {
    for (const LabelView label : tuple) answer.output += to_string(label) + ' ';
    answer.output.back() = '\n';
  };
  Budget budget(client.cap);
  query_tuples(pack, request_for({query}, client), budget, add_line, answer.stats);
  return answer;
}

}  // namespace fragcast
