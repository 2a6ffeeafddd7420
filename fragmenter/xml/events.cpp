#include "fragmenter/xml/events.h"

#include <set>
#include <utility>

#include "common/error.h"

namespace fragcast::xml {

// libxml2 2.15 deprecates the members of a content model, but still hands it to SAX, and offers no other way
// to read it.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
void Events::declare_element(std::string_view name, bool mixed, const xmlElementContent* content) {
  // A model's tree is as deep as its list of names is long, hence no recursion.
  std::vector<std::pair<const xmlElementContent*, bool>> pending{{content, false}};
  std::set<std::string> told;
  while (!pending.empty()) {
    auto [part, repeats] = pending.back();
    pending.pop_back();
    if (part == nullptr) continue;
    repeats = repeats || part->ocur == XML_ELEMENT_CONTENT_MULT || part->ocur == XML_ELEMENT_CONTENT_PLUS;
    if (part->type != XML_ELEMENT_CONTENT_ELEMENT) {
      pending.emplace_back(part->c2, repeats);
      pending.emplace_back(part->c1, repeats);
    } else if (repeats) {
      std::string child(view(part->prefix));
      child.append(child.empty() ? "" : ":").append(view(part->name));
      if (told.insert(child).second) handler_.may_repeat(name, child, mixed);
    }
  }
}
#pragma GCC diagnostic pop

void Events::declare_attribute(std::string_view element, std::string_view name, bool is_id) {
  declared_attributes_[std::string(element)].emplace(name, is_id);  // The first declaration binds.
  has_ids_ = has_ids_ || is_id;
}

std::string_view Events::interned(const xmlChar* text) {
  if (text == nullptr) return {};
  std::string_view& known = lengths_[reinterpret_cast<std::uintptr_t>(text) % lengths_.size()];
  if (xml_chars(known.data()) != text) known = view(text);
  return known;
}

Name Events::name(const xmlChar* local, const xmlChar* prefix, const xmlChar* uri) {
  if (prefix == nullptr) return {interned(local), interned(uri), {}};
  qualified_.assign(interned(prefix)).append(1, ':').append(interned(local));
  return {qualified_, interned(uri), {}};
}

void Events::start_root() {
  root_opened_ = true;
  for (const Remark& held : prolog_) remark(held.type, held.target, held.value);
  prolog_ = std::vector<Remark>();
}

void Events::note_top_name(const xmlChar* local) {
  if (depth_ == 1) {
    top_names_.root = view(local);
  } else if (std::exchange(latest_child_, local) != local) {
    top_names_.children.emplace(view(local));
  }
}

void Events::open(const StartTag& tag) {
  if (!root_opened_) start_root();
  if (++depth_ > kMaxDepth) {
    throw Error(Failure::input, "elements nest beyond the depth limit of " + std::to_string(kMaxDepth) +
                                    "; look for start tags that are never closed");
  }
  if (depth_ <= 2) note_top_name(tag.local);
  in_text_ = false;
  limit_.release();
  const Name element = name(tag.local, tag.prefix, tag.uri);
  handler_.open(element);

  const IsId* is_id = nullptr;
  if (has_ids_ && !tag.attributes.empty()) {
    const auto found = declared_attributes_.find(element.qualified);
    if (found != declared_attributes_.end()) is_id = &found->second;
  }
  for (std::size_t at = 0; at < tag.declarations.size(); at += StartTag::kDeclarationSize) {
    const std::string_view prefix = interned(tag.declarations[at]);
    const std::string_view uri = interned(tag.declarations[at + 1]);
    limit_.charge(prefix.size() + uri.size());  // SAX2 does not say which of them are defaults.
    handler_.leaf(NodeType::declaration, Name{prefix, {}, {}}, uri);
  }
  attributes(tag, is_id);
}

void Events::attributes(const StartTag& tag, const IsId* is_id) {
  const std::size_t first_default = tag.attributes.size() - tag.defaulted * StartTag::kAttributeSize;
  for (std::size_t at = 0; at < tag.attributes.size(); at += StartTag::kAttributeSize) {
    const auto fields = tag.attributes.subspan(at, StartTag::kAttributeSize);
    const Name attribute = name(fields[0], fields[1], fields[2]);
    const std::string_view value = view(fields[3], static_cast<std::size_t>(fields[4] - fields[3]));
    if (at >= first_default) limit_.charge(attribute.qualified.size() + value.size());
    bool id = attribute.qualified == "xml:id";
    if (!id && is_id != nullptr) {
      const auto found = is_id->find(attribute.qualified);
      id = found != is_id->end() && found->second;
    }
    handler_.leaf(id ? NodeType::id_attribute : NodeType::attribute, attribute, value);
  }
}

void Events::close() {
  --depth_;
  in_text_ = false;
  handler_.close();
}

void Events::text(std::string_view piece) {
  if (piece.empty()) return;
  limit_.release();
  if (in_text_) {
    handler_.more(piece);
  } else {
    in_text_ = true;
    handler_.leaf(NodeType::text, Name{}, piece);
  }
}

void Events::remark(NodeType type, std::string_view target, std::string_view value) {
  if (!root_opened_) {
    prolog_.push_back({type, std::string(target), std::string(value)});
    return;
  }
  in_text_ = false;
  limit_.release();
  handler_.leaf(type, Name{target, {}, {}}, value);
}

}  // namespace fragcast::xml
