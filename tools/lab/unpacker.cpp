#include "tools/lab/unpacker.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "client/local_feed.h"
#include "client/xml_writer.h"
#include "common/error.h"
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

File create_below(const std::string& folder, std::string_view name) {
  const std::string path = folder + '/' + std::string(name);
  std::error_code ignored;  // opening it tells
  std::filesystem::create_directories(folder, ignored);
  File at(open(folder.c_str(), O_DIRECTORY | O_CLOEXEC), path);
  for (std::string_view rest = name; at.descriptor() >= 0;) {
    const std::string part(rest.substr(0, rest.find('/')));
    if (part.empty() || part == "." || part == "..") {
      throw Error(Failure::input,
                  "the document's name '" + std::string(name) + "' does not stay within the folder");
    }
    if (part.size() == rest.size()) {
      unlinkat(at.descriptor(), part.c_str(), 0);  // so that neither kind of link is written through
      at = File(openat(at.descriptor(), part.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666), path);
      if (at.descriptor() >= 0) return at;
    } else {
      mkdirat(at.descriptor(), part.c_str(), 0777);
      at = File(openat(at.descriptor(), part.c_str(), O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC), path);
      rest.remove_prefix(part.size() + 1);
    }
  }
  throw_errno(Failure::system, "cannot write " + path);
}

}  // namespace fragcast
