#include "fragmenter/xml/entities.h"

#include <fmt/format.h>
#include <libxml/entities.h>

#include <new>

#include "common/error.h"
#include "fragmenter/xml/html_entities.h"

namespace fragcast::xml {
namespace {

constexpr std::uint64_t kAllowanceMib = ExpansionLimit::kAllowance >> 20;
constexpr std::string_view kExpansionRemedy =
    "if you trust the file, expand it first with `xmllint --huge --noent --dtdattr`";

}  // namespace

void ExpansionLimit::charge(std::uint64_t bytes) {
  if (bytes > left_) {
    throw Error(
        Failure::input,
        fmt::format(
            "entity expansion and attribute defaults pass the limit of {} MiB plus {} times the input; {}",
            kAllowanceMib, kPerInputByte, kExpansionRemedy));
  }
  left_ -= bytes;
}

void ExpansionLimit::charge_reference(std::uint64_t bytes) {
  charge(bytes + kPerReference);
  held_ += bytes;
  if (held_ > kAllowance) {
    throw Error(Failure::input,
                fmt::format("entity expansion passes the limit of {} MiB for one entity, tag or DTD; {}",
                            kAllowanceMib, kExpansionRemedy));
  }
}

xmlEntity* Entities::general(xmlDoc* document, const xmlChar* name) {
  if (follows_declaration(name)) return nullptr;
  xmlEntity* entity = xmlGetDocEntity(document, name);
  if (entity == nullptr) entity = undeclared(name, document != nullptr && document->intSubset != nullptr);
  return use(entity, '&');
}

xmlEntity* Entities::parameter(xmlDoc* document, const xmlChar* name) {
  if (follows_declaration(name)) return nullptr;
  xmlEntity* entity = xmlGetParameterEntity(document, name);
  if (entity == nullptr) {
    throw Error(
        Failure::input,
        fmt::format("the parameter entity %{}; is not declared; declare it before its use", view(name)));
  }
  return use(entity, '%');
}

bool Entities::follows_declaration(const xmlChar* name) {
  const bool follows = !just_declared_.empty() && just_declared_ == view(name);
  just_declared_.clear();
  return follows;
}

xmlEntity* Entities::use(xmlEntity* entity, char sign) {
  if (entity->etype != XML_INTERNAL_GENERAL_ENTITY && entity->etype != XML_INTERNAL_PARAMETER_ENTITY &&
      entity->etype != XML_INTERNAL_PREDEFINED_ENTITY) {
    throw Error(
        Failure::input,
        fmt::format(
            "{}{}; is an external entity, and those are never read; put the text of \"{}\" in its place",
            sign, view(entity->name), view(entity->SystemID)));
  }
  limit_.charge_reference(static_cast<std::uint64_t>(entity->length));
  return entity;
}

xmlEntity* Entities::undeclared(const xmlChar* name, bool has_doctype) {
  const std::optional<char32_t> known = html_entity(view(name));
  if (known && (html_ || repaired_)) {
    if (!html_) repaired_(Blemish::html_entity);
    return stand_in(name, fmt::format("&#{};", std::uint32_t{*known}));
  }
  // With a DOCTYPE, it more likely stands for something than being text such as "R&D;".
  if (repaired_ && !has_doctype) {
    repaired_(Blemish::unknown_entity);
    return stand_in(name, fmt::format("&#38;{};", view(name)));
  }
  const char* const other_remedy = known         ? ", or give --html-entities or --recover for those of HTML"
                                   : has_doctype ? ", since HTML 4 does not know it"
                                                 : ", or give --recover to keep it as text";
  throw Error(
      Failure::input,
      fmt::format("the entity &{}; is not declared{}; name a local DTD that declares it with --dtd FILE{}",
                  view(name), has_dtd_ ? " in the document or the given DTD" : "", other_remedy));
}

xmlEntity* Entities::stand_in(const xmlChar* name, const std::string& text) {
  if (xmlEntity* used = xmlGetDocEntity(stand_ins_.get(), name)) return used;
  if (!stand_ins_) {
    stand_ins_.reset(xmlNewDoc(nullptr));
    xmlCreateIntSubset(stand_ins_.get(), xml_chars("html"), nullptr, nullptr);
  }
  xmlEntity* entity = xmlAddDocEntity(stand_ins_.get(), name, XML_INTERNAL_GENERAL_ENTITY, nullptr, nullptr,
                                      xml_chars(text.c_str()));
  if (entity == nullptr) throw std::bad_alloc();
  return entity;
}

}  // namespace fragcast::xml
