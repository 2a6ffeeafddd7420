#include <memory>

#include "common/error.h"
#include "tools/lab/output_folder.h"
#include "tools/lab/unpacker.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

void run(Arguments arguments) {
  std::string name;
  std::string folder;
  Options options("fragcast unpack PACK [--document NAME] [-o FOLDER]",
                  "Gives back the document, with the same Canonical XML, on standard output.",
                  "fragcast unpack guide.fcast > copy.xml\n"
                  "fragcast unpack all.fcast --document north/catalogue.xml\n"
                  "fragcast unpack all.fcast -o copies/");
  options.text("document", "NAME", name, "which document of a collection");
  options.text("output,o", "FOLDER", folder, "write each document into this folder, under its name");
  const std::vector<std::string> words = options.parse(arguments);
  if (words.size() != 1) throw Error(Failure::usage, "expected one pack; see fragcast unpack --help");

  const Pack pack = Pack::open(words[0]);
  pack.verify();
  if (pack.head().documents > 1 && name.empty() && folder.empty()) {
    throw Error(Failure::usage,
                words[0] + " holds " + std::to_string(pack.head().documents) +
                    " documents; choose one with --document NAME, or write them all with -o FOLDER");
  }
  const auto open = [&](std::string_view document) -> Output::Write {
    if (folder.empty()) return write_stdout;
    return [file = std::make_shared<File>(create_below(folder, document))](std::string_view text) {
      file->write(text);
    };
  };
  if (unpack(pack, name, open) == 0) {
    throw Error(Failure::usage,
                words[0] + " has no document named '" + name + "'; fragcast inspect lists them");
  }
}

const Command kCommand("unpack", "give back the documents of a pack", run);

}  // namespace
}  // namespace fragcast::cli
