#pragma once

#include <string>
#include <string_view>

#include "fragmenter/xml/libxml.h"

namespace fragcast::xml {

/// Where the parser stood when it complained.
struct Situation {
  std::string_view rest;  ///< The text that it has been given and has not parsed.
  bool input_ended;       ///< Nothing follows `rest`.
  bool in_entity;         ///< The complaint is about an entity's text, and `rest` follows the reference.
  bool in_dtd_file;
  bool root_closed;
  bool may_recover;  ///< --recover was not given, and applies where the parser stands.
};

/// Whether the complaint means that the document has no single right reading. Those about validity
/// and the spelling of URIs do not.
bool is_refusal(const xmlError& error);

/// Whether the complaint is about bytes that are not in the file's encoding.
bool is_about_encoding(const xmlError& error, const Situation& situation);

/// The cause and the remedy of any other complaint, in the user's terms.
std::string diagnose(const xmlError& error, const Situation& situation);

}  // namespace fragcast::xml
