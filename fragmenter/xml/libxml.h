#pragma once

#include <libxml/parser.h>
#include <libxml/xmlerror.h>

#include <memory>
#include <string>
#include <string_view>

namespace fragcast::xml {

/// The parameter of an error callback, which became const in libxml2 2.12.
#if LIBXML_VERSION >= 21200
using ErrorPointer = const xmlError*;
#else
using ErrorPointer = xmlError*;
#endif

inline std::string_view view(const xmlChar* text, std::size_t size) {
  return {reinterpret_cast<const char*>(text), size};
}

inline std::string_view view(const xmlChar* text) {
  return text == nullptr ? std::string_view{} : reinterpret_cast<const char*>(text);
}

inline const xmlChar* xml_chars(const char* text) { return reinterpret_cast<const xmlChar*>(text); }

/// Copies a text that libxml2 made, and frees it.
inline std::string take(xmlChar* text) {
  const std::unique_ptr<xmlChar, xmlFreeFunc> owner(text, xmlFree);
  return std::string(view(text));
}

struct Free {
  void operator()(xmlDoc* document) const { xmlFreeDoc(document); }
  void operator()(xmlParserCtxt* context) const {
    xmlFreeDoc(context->myDoc);
    xmlFreeParserCtxt(context);
  }
};

template <typename T>
using Owned = std::unique_ptr<T, Free>;

/// While it lives, libxml2's errors on this thread go to `receiver`, and nothing is printed. A parser's own
/// `serror` will not do: some errors go past it, and those about validity give it the wrong pointer.
class ErrorRoute {
 public:
  ErrorRoute(xmlStructuredErrorFunc receiver, void* context) {
    xmlSetGenericErrorFunc(nullptr, ignore);
    xmlSetStructuredErrorFunc(context, receiver);
  }
  ~ErrorRoute() {
    xmlSetGenericErrorFunc(generic_context_, generic_);
    xmlSetStructuredErrorFunc(structured_context_, structured_);
  }
  ErrorRoute(const ErrorRoute&) = delete;
  ErrorRoute& operator=(const ErrorRoute&) = delete;

 private:
  static void ignore(void* /*context*/, const char* /*format*/, ...) {}  // NOLINT(cert-dcl50-cpp)

  xmlGenericErrorFunc generic_ = xmlGenericError;
  void* generic_context_ = xmlGenericErrorContext;
  xmlStructuredErrorFunc structured_ = xmlStructuredError;
  void* structured_context_ = xmlStructuredErrorContext;
};

}  // namespace fragcast::xml
