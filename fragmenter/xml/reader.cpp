#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>

#include <exception>
#include <new>
#include <optional>
#include <type_traits>

#include "common/error.h"
#include "fragmenter/xml/diagnosis.h"
#include "fragmenter/xml/entities.h"
#include "fragmenter/xml/events.h"
#include "fragmenter/xml/libxml.h"
#include "fragmenter/xml/reader.h"
#include "fragmenter/xml/source.h"

namespace fragcast {
namespace xml {
namespace {

/// libxml2's table of names stops growing early, so time is quadratic well beyond this many.
constexpr int kMaxNames = 250'000;

/// Drives libxml2 over one document.
///
/// After a failure the parser is not stopped, because xmlStopParser frees buffers that are in use and does
/// not reach the parsers of entities. It runs dry instead: callbacks do nothing, entities are unknown, and
/// the input ends.
class Reader {
 public:
  Reader(const std::string& path, const ReadOptions& options, XmlHandler& handler)
      : document_(path, options), entities_(limit_, options, repair_notes()), events_(handler, limit_) {
    if (options.dtd.empty()) return;
    dtd_.emplace(options.dtd, ReadOptions{.warn = options.warn});
    document_.ensure_doctype();
  }

  void run() {
    const ErrorRoute route(callback<&Reader::complain>, this);
    xmlSAXHandler sax = callbacks();
    context_.reset(
        xmlCreateIOParserCtxt(&sax, this, callback<&Reader::read>, nullptr, this, XML_CHAR_ENCODING_NONE));
    if (!context_) throw std::bad_alloc();
    xmlCtxtUseOptions(context_.get(), XML_PARSE_NOENT | XML_PARSE_DTDATTR | XML_PARSE_HUGE | XML_PARSE_NONET |
                                          XML_PARSE_IGNORE_ENC);
#if LIBXML_VERSION >= 21200
    // Far above ExpansionLimit, so that the same documents pass with every version of libxml2.
    constexpr unsigned kAmplification = 1'000'000;
    xmlCtxtSetMaxAmplification(context_.get(), kAmplification);
#endif
    const int status = xmlParseDocument(context_.get());
    callback<&Reader::finish>(this, status == 0);
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  /// A member function as a C callback. What it throws is kept for `run`, and never unwinds through C.
  template <auto kMember, typename... Arguments>
  static auto callback(void* self, Arguments... arguments) noexcept
      -> std::invoke_result_t<decltype(kMember), Reader&, Arguments...> {
    Reader& reader = *static_cast<Reader*>(self);
    try {
      if (!reader.failure_) return (reader.*kMember)(arguments...);
    } catch (...) {
      reader.keep_failure();
    }
    return std::invoke_result_t<decltype(kMember), Reader&, Arguments...>();
  }

  static xmlSAXHandler callbacks() {
    xmlSAXHandler sax{};
    sax.initialized = XML_SAX2_MAGIC;
    sax.internalSubset = callback<&Reader::start_dtd>;
    sax.externalSubset = callback<&Reader::read_dtd_file>;
    sax.resolveEntity = callback<&Reader::open_dtd_file>;
    sax.entityDecl = callback<&Reader::declare_entity>;
    sax.unparsedEntityDecl = callback<&Reader::declare_unparsed_entity>;
    sax.elementDecl = callback<&Reader::declare_element>;
    sax.attributeDecl = [](void* self, const xmlChar* element, const xmlChar* name, int type, int /*kind*/,
                           const xmlChar* /*value*/, xmlEnumeration* choices) {
      xmlFreeEnumeration(choices);  // Ours, even after a failure.
      callback<&Reader::declare_attribute>(self, element, name, type);
    };
    sax.getEntity = callback<&Reader::general_entity>;
    sax.getParameterEntity = callback<&Reader::parameter_entity>;
    sax.startElementNs = callback<&Reader::open>;
    sax.endElementNs = callback<&Reader::close>;
    sax.characters = sax.ignorableWhitespace = sax.cdataBlock = callback<&Reader::text>;
    sax.comment = callback<&Reader::comment>;
    sax.processingInstruction = callback<&Reader::instruction>;
    return sax;
  }

  // Input and failure

  Source& source() { return dtd_ && in_dtd_file_ ? *dtd_ : document_; }

  /// The file's own input, below those of parameter entities.
  [[nodiscard]] const xmlParserInput* input() const {
    return context_ && context_->inputNr > 0 ? context_->inputTab[0] : nullptr;
  }

  [[nodiscard]] std::string_view unparsed() const {
    const xmlParserInput* file = input();
    if (file == nullptr || file->cur >= file->end) return {};
    return view(file->cur, static_cast<std::size_t>(file->end - file->cur));
  }

  std::function<void(Blemish)> repair_notes() {
    if (document_.repairs() == nullptr) return {};
    return [this](Blemish blemish) { note_repair(blemish); };
  }

  void note_repair(Blemish blemish) {
    document_.repairs()->note(blemish, static_cast<std::uint64_t>(input()->line));
  }

  int read(char* room, int size) {
    if (has_trailer_) return 0;
    if (context_ && xmlDictSize(context_->dict) > kMaxNames) {
      throw Error(Failure::input,
                  "the distinct names pass the limit of " + std::to_string(kMaxNames) +
                      ", which makes too many paths; move the data out of the names into attributes or text");
    }
    const std::size_t count = source().read({room, static_cast<std::size_t>(size)});
    limit_.credit_input(count);
    return static_cast<int>(count);
  }

  /// Keeps the exception being handled. Bad input gains its place.
  void keep_failure() noexcept {
    try {
      try {
        throw;
      } catch (const Error& error) {
        if (error.failure() != Failure::input) throw;
        const xmlParserInput* file = input();
        const std::string place =
            file == nullptr ? source().place(1, 1) : source().place(file->line, file->col);
        throw Error(Failure::input, place + ": " + error.what());
      }
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  void complain(ErrorPointer error) {
    if (error->code == XML_ERR_NO_MEMORY) throw std::bad_alloc();
    if (error->ctxt != nullptr && is_refusal(*error)) judge(*error);
  }

  /// Throws, unless the complaint is about a trailer that may be left out.
  void judge(const xmlError& error) {
    if (has_trailer_) return;
    const bool is_repairing = document_.repairs() != nullptr;
    const bool in_entity = (error.ctxt != nullptr && error.ctxt != context_.get()) || context_->inputNr > 1;
    const bool is_after_end = error.code == XML_ERR_DOCUMENT_END && events_.root_closed();
    const Situation at{
        unparsed(),   source().ended(),      in_entity,
        in_dtd_file_, events_.root_closed(), !is_repairing && !in_entity && !in_dtd_file_ && !is_after_end};
    if (!source().false_start().empty() && !in_dtd_file_) throw Error(Failure::input, source().false_start());
    if (is_after_end && rest_is_trailer()) {
      if (!is_repairing) {
        throw Error(Failure::input, diagnose(error, at) + ", or give --recover to leave it out");
      }
      has_trailer_ = true;
      return note_repair(Blemish::trailer);
    }
    if (!is_about_encoding(error, at)) throw Error(Failure::input, diagnose(error, at));
    throw Error(Failure::input, in_dtd_file_
                                    ? "these bytes are not in the DTD's encoding; start the DTD with "
                                      "<?xml encoding=\"NAME\"?>"
                                    : document_.explain_bad_bytes());
  }

  bool rest_is_trailer() {
    std::string more(kLongestNotice + 1, '\0');
    more.resize(document_.read(more));
    return is_trailer(std::string(unparsed()) + more, events_.top_names());
  }

  /// libxml2 takes a NUL for the end of the file, and may say nothing of what follows.
  void finish(bool well_formed) {
    // libxml2 2.9.10 notices this only when it builds a tree.
    if (well_formed && !events_.root_closed()) {
      throw Error(Failure::input,
                  "in the text of an entity: an element is never closed; end it in the same entity");
    }
    if (!well_formed || !events_.root_closed() || !unparsed().empty() || !document_.ended()) {
      xmlError error{};
      error.code = XML_ERR_DOCUMENT_END;
      judge(error);
    }
    document_.finish();
  }

  // The DTD. Entities are kept in a document that never gets a node.

  void start_dtd(const xmlChar* name, const xmlChar* /*public_id*/, const xmlChar* /*system_id*/) {
    xmlSAX2StartDocument(context_.get());
    xmlSAX2InternalSubset(context_.get(), name, nullptr, nullptr);
  }

  /// The user's DTD stands in for the one that the DOCTYPE names, which is never opened.
  void read_dtd_file(const xmlChar* name, const xmlChar* /*public_id*/, const xmlChar* /*system_id*/) {
    if (!dtd_) return;
    in_dtd_file_ = true;
    xmlSAX2ExternalSubset(context_.get(), name, nullptr, xml_chars("dtd"));
    if (!failure_ && !dtd_->ended()) throw Error(Failure::input, "the DTD cannot be read to its end");
    in_dtd_file_ = false;
  }

  xmlParserInput* open_dtd_file(const xmlChar* /*public_id*/, const xmlChar* /*system_id*/) {
    xmlParserInputBuffer* buffer =
        xmlParserInputBufferCreateIO(callback<&Reader::read>, nullptr, this, XML_CHAR_ENCODING_NONE);
    xmlParserInput* file = xmlNewIOInputStream(context_.get(), buffer, XML_CHAR_ENCODING_NONE);
    if (file == nullptr) throw std::bad_alloc();
    return file;
  }

  void declare_entity(const xmlChar* name, int type, const xmlChar* public_id, const xmlChar* system_id,
                      xmlChar* text) {
    xmlSAX2EntityDecl(context_.get(), name, type, public_id, system_id, text);
    if (text != nullptr) entities_.declared(name);
  }

  void declare_unparsed_entity(const xmlChar* name, const xmlChar* public_id, const xmlChar* system_id,
                               const xmlChar* notation) {
    xmlSAX2UnparsedEntityDecl(context_.get(), name, public_id, system_id, notation);
  }

  void declare_element(const xmlChar* name, int type, xmlElementContent* content) {
    events_.declare_element(view(name), type == XML_ELEMENT_TYPE_MIXED, content);
  }

  void declare_attribute(const xmlChar* element, const xmlChar* name, int type) {
    events_.declare_attribute(view(element), view(name), type == XML_ATTRIBUTE_ID);
  }

  xmlEntity* general_entity(const xmlChar* name) { return entities_.general(context_->myDoc, name); }
  xmlEntity* parameter_entity(const xmlChar* name) { return entities_.parameter(context_->myDoc, name); }

  // Nodes

  void open(const xmlChar* local, const xmlChar* prefix, const xmlChar* uri, int declaration_count,
            const xmlChar** declarations, int attribute_count, int defaulted, const xmlChar** attributes) {
    events_.open({local,
                  prefix,
                  uri,
                  {declarations, static_cast<std::size_t>(declaration_count) * StartTag::kDeclarationSize},
                  {attributes, static_cast<std::size_t>(attribute_count) * StartTag::kAttributeSize},
                  static_cast<std::size_t>(defaulted)});
  }

  void close(const xmlChar* /*local*/, const xmlChar* /*prefix*/, const xmlChar* /*uri*/) { events_.close(); }

  void text(const xmlChar* piece, int size) { events_.text(view(piece, static_cast<std::size_t>(size))); }

  void comment(const xmlChar* value) {
    if (context_->inSubset == 0) events_.remark(NodeType::comment, {}, view(value));
  }

  void instruction(const xmlChar* target, const xmlChar* value) {
    if (context_->inSubset == 0) events_.remark(NodeType::instruction, view(target), view(value));
  }

  Source document_;
  std::optional<Source> dtd_;
  bool in_dtd_file_ = false;
  bool has_trailer_ =
      false;  ///< The rest of the file has been left out, so the parser's complaints are void.
  ExpansionLimit limit_;
  Entities entities_;
  Events events_;
  std::exception_ptr failure_;
  Owned<xmlParserCtxt> context_;
};

}  // namespace
}  // namespace xml

void read_xml(const std::string& path, const ReadOptions& options, XmlHandler& handler) {
  // Older versions of libxml2 must not be initialised by two threads at once.
  [[maybe_unused]] static const bool initialised = (xmlInitParser(), true);
  xml::Reader(path, options, handler).run();
}

}  // namespace fragcast
