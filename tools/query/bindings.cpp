#include "tools/query/bindings.h"

#include "common/error.h"

namespace fragcast::cli {
namespace {

void bind(const std::vector<std::string>& words, const char* form,
          std::map<std::string, std::string, std::less<>>& into) {
  for (const std::string& word : words) {
    const std::size_t equals = word.find('=');
    if (equals == 0 || equals == std::string::npos) {
      throw Error(Failure::usage, std::string("expected ") + form + ", not '" + word + "'");
    }
    into[word.substr(0, equals)] = word.substr(equals + 1);
  }
}

}  // namespace

void Bindings::add_to(Options& options) {
  options.texts("ns", "PREFIX=URI", namespaces_, "bind a namespace prefix");
  options.texts("var", "NAME=VALUE", variables_, "give $NAME a string");
}

xpath::ParseOptions Bindings::syntax() const {
  xpath::ParseOptions syntax;
  bind(namespaces_, "--ns PREFIX=URI", syntax.namespaces);
  bind(variables_, "--var NAME=VALUE", syntax.variables);
  return syntax;
}

}  // namespace fragcast::cli
