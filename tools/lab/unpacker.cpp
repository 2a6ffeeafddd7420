#include "tools/lab/unpacker.h"

#include "client/output/xml_writer.h"
#include "client/transport/local_feed.h"
#include "common/xpath/parser.h"

namespace fragcast {
namespace {

class DocumentWriter final : public ResultSink {
 public:
  explicit DocumentWriter(const std::function<Output::Write(std::string_view)>& open)
      : open_(open),
        out_([this](std::string_view text) { write_(text); }),
        xml_(out_, std::pmr::get_default_resource()) {}

  [[nodiscard]] Content content() const override { return Content::subtree; }
  void begin(const Origin& /*origin*/, ResultPlace& /*place*/) override {}
  void node(const ResultNode& node) override {
    if (node.type == NodeType::document) {
      write_ = open_(node.value);
      out_.put("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    }
    xml_.node(node);
  }
  void more(std::string_view value) override { xml_.more(value); }
  void end() override {
    xml_.end();
    out_.put('\n');
    out_.flush();
    write_ = nullptr;
  }
  void scalar(const Origin& /*origin*/, xpath::Type /*type*/, std::string_view /*value*/) override {}
  void end_of_version(Version /*version*/) override {}

 private:
  const std::function<Output::Write(std::string_view)>& open_;
  Output::Write write_;
  Output out_;
  XmlWriter xml_;
};

std::string glob_for(std::string_view name) {
  std::string glob;
  for (const char c : name) {
    if (std::string_view("*?[\\").find(c) != std::string_view::npos) glob += '\\';
    glob += c;
  }
  return glob;
}

}  // namespace

std::size_t unpack(const Pack& pack, std::string_view name,
                   const std::function<Output::Write(std::string_view)>& open) {
  // Far more than it takes: one frame of each kind, and a little of the document.
  Budget budget(std::size_t{1} << 30);
  DocumentWriter writer(open);
  Request request{.documents = glob_for(name)};
  request.queries.push_back(xpath::parse("/"));
  Session session(std::move(request), budget, writer);
  feed_from(pack, session);
  return session.stats().results;
}

}  // namespace fragcast
