#include "common/error.h"
#include "common/file.h"
#include "common/output.h"
#include "tools/lab/generator.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

void generate(Arguments arguments) {
  std::uint64_t size = std::uint64_t{10} << 20;
  std::uint64_t seed = 1;
  std::string output;
  Options options("fragcast generate [--size SIZE] [--seed N] [-o FILE]",
                  "Writes a sample document: an invented TV guide with channels and programmes.",
                  "fragcast generate --size 100M -o guide.xml\n"
                  "fragcast generate --size 8K --seed 2 | less");
  options.size("size", size, "how large a document, to the nearest programme");
  options.count("seed", seed, "the same size and seed give the same document");
  options.text("output,o", "FILE", output, "write to this file instead of standard output");
  const std::vector<std::string> operands = options.parse(arguments);
  if (!operands.empty()) {
    throw Error(Failure::usage,
                "unexpected '" + operands.front() + "'; give the size with --size and the file with -o");
  }

  if (output.empty() || output == "-") return generate_guide(size, seed, write_stdout);
  AtomicFile file(output);
  generate_guide(size, seed, [&file](std::string_view piece) { file.file().write(piece); });
  file.commit();
}

const Command kCommand("generate", "write a sample document", generate);

}  // namespace
}  // namespace fragcast::cli
