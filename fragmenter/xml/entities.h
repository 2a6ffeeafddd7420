#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "fragmenter/xml/libxml.h"
#include "fragmenter/xml/reader.h"
#include "fragmenter/xml/repair.h"

namespace fragcast::xml {

/// Bounds the text that entities and attribute defaults add to a document, since XML_PARSE_HUGE turns
/// libxml2's own check off. Text is charged before it is made.
class ExpansionLimit {
 public:
  static constexpr std::uint64_t kAllowance = std::uint64_t{16} << 20;
  static constexpr std::uint64_t kPerInputByte = 40;
  /// So that references to empty entities, which take time, are bounded too.
  static constexpr std::uint64_t kPerReference = 64;

  void credit_input(std::uint64_t bytes) { left_ += bytes * kPerInputByte; }
  /// Text that is passed on as it comes.
  void charge(std::uint64_t bytes);
  /// An entity's text, which libxml2 may keep until the tag or the DTD ends.
  void charge_reference(std::uint64_t bytes);
  /// The parser has given a node, so it keeps no expanded text now.
  void release() { held_ = 0; }

 private:
  std::uint64_t left_ = kAllowance;
  std::uint64_t held_ = 0;
};

/// Answers each of the parser's references. It never gives out an external entity, so libxml2 has no
/// file or URL to open. Unknown and external entities throw Failure::input.
class Entities {
 public:
  /// `repaired` hears of each undeclared entity that is let pass. If it is empty, none is.
  Entities(ExpansionLimit& limit, const ReadOptions& options, std::function<void(Blemish)> repaired)
      : limit_(limit),
        html_(options.html_entities),
        has_dtd_(!options.dtd.empty()),
        repaired_(std::move(repaired)) {}

  /// libxml2 looks each internal entity up just after its declaration, which is not a use.
  void declared(const xmlChar* name) { just_declared_ = view(name); }

  /// `document` holds the declarations, and is null without a DOCTYPE.
  xmlEntity* general(xmlDoc* document, const xmlChar* name);
  xmlEntity* parameter(xmlDoc* document, const xmlChar* name);

 private:
  bool follows_declaration(const xmlChar* name);
  xmlEntity* use(xmlEntity* entity, char sign);
  xmlEntity* undeclared(const xmlChar* name, bool has_doctype);
  xmlEntity* stand_in(const xmlChar* name, const std::string& text);

  ExpansionLimit& limit_;
  bool html_;
  bool has_dtd_;
  std::function<void(Blemish)> repaired_;
  std::string just_declared_;
  Owned<xmlDoc> stand_ins_;  ///< For the undeclared entities used so far.
};

}  // namespace fragcast::xml
