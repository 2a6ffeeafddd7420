#include "tools/cli/input_options.h"

namespace fragcast::cli {

void add_input_options(Options& options, PackOptions& pack) {
  options.group("Input");
  options.text("encoding", "NAME", pack.read.encoding, "the input's encoding, whatever it declares");
  options.text("dtd", "FILE", pack.read.dtd, "a local DTD, for entities, defaults and --strategy dtd");
  options.flag("html-entities", pack.read.html_entities, "know HTML's entities, such as &eacute;");
  options.flag("recover", pack.read.recover,
               "repair blemishes such as a bare & or a stray byte, with a warning; a file that is cut short "
               "is still refused");
  options.text("synonyms", "FILE", pack.synonyms_file,
               "element names that queries treat as one: a group a line, the canonical name first");
  options.flag("skip-bad", pack.skip_bad, "leave out a file that cannot be read, with a warning");
}

}  // namespace fragcast::cli
