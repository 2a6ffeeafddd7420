#pragma once

#include <array>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "fragmenter/xml/entities.h"
#include "fragmenter/xml/libxml.h"
#include "fragmenter/xml/reader.h"
#include "fragmenter/xml/surroundings.h"

namespace fragcast::xml {

/// A start tag as SAX2 gives it.
struct StartTag {
  const xmlChar* local;
  const xmlChar* prefix;
  const xmlChar* uri;
  std::span<const xmlChar*> declarations;  ///< Two pointers each: prefix, URI.
  std::span<const xmlChar*> attributes;    ///< Five each: local name, prefix, URI, value, end of the value.
  std::size_t defaulted;                   ///< How many of the last attributes the DTD supplied.

  static constexpr std::size_t kDeclarationSize = 2;
  static constexpr std::size_t kAttributeSize = 5;
};

/// Turns what SAX2 reports of one document into the nodes that XmlHandler promises.
class Events {
 public:
  Events(XmlHandler& handler, ExpansionLimit& limit) : handler_(handler), limit_(limit) {}

  void declare_element(std::string_view name, bool mixed, const xmlElementContent* content);
  void declare_attribute(std::string_view element, std::string_view name, bool is_id);

  void open(const StartTag& tag);
  void close();
  void text(std::string_view piece);
  /// A comment or a processing instruction.
  void remark(NodeType type, std::string_view target, std::string_view value);

  [[nodiscard]] bool root_closed() const { return root_opened_ && depth_ == 0; }
  [[nodiscard]] const TopNames& top_names() const { return top_names_; }

 private:
  using IsId = std::map<std::string, bool, std::less<>>;

  struct Remark {
    NodeType type;
    std::string target;
    std::string value;
  };

  void start_root();
  void note_top_name(const xmlChar* local);
  void attributes(const StartTag& tag, const IsId* is_id);
  std::string_view interned(const xmlChar* text);
  /// Valid until the next call.
  Name name(const xmlChar* local, const xmlChar* prefix, const xmlChar* uri);

  XmlHandler& handler_;
  ExpansionLimit& limit_;
  std::size_t depth_ = 0;
  bool root_opened_ = false;
  bool in_text_ = false;
  TopNames top_names_;
  const xmlChar* latest_child_ = nullptr;  ///< Of the root. Most have the name of the one before.
  /// What precedes the root waits for it, because the DTD in between must be told first.
  std::vector<Remark> prolog_;
  std::map<std::string, IsId, std::less<>> declared_attributes_;  ///< By element.
  bool has_ids_ = false;
  std::string qualified_;
  /// Names and URIs live in the parser's dictionary, so an address stands for its length.
  std::array<std::string_view, 251> lengths_{};
};

}  // namespace fragcast::xml
