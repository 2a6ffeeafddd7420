#include <sys/stat.h>
#include <unistd.h>

#include <csignal>

#include "common/error.h"
#include "common/file.h"
#include "fragmenter/packer.h"
#include "tools/cli/plan_options.h"
#include "tools/workbench/command.h"
#include "tools/workbench/progress_line.h"

namespace fragcast::cli {
namespace {

/// A slip such as `pack guide.xml -o guide.xml` must not cost the user the document.
void refuse_replacing_input(const std::vector<std::string>& inputs, const PackOptions& options,
                            const std::string& output) {
  struct stat target {};
  if (stat(output.c_str(), &target) != 0 || !S_ISREG(target.st_mode)) return;
  std::vector<std::string> read{options.workload_file, options.synonyms_file, options.read.dtd};
  for (DocumentFile& document : list_documents(inputs)) read.push_back(std::move(document.path));
  for (const std::string& path : read) {
    struct stat source {};
    const int failed = path == "-" ? fstat(STDIN_FILENO, &source) : stat(path.c_str(), &source);
    if (failed == 0 && source.st_dev == target.st_dev && source.st_ino == target.st_ino) {
      throw Error(Failure::usage, "the output would replace the input " + path + "; choose another name");
    }
  }
}

void run(Arguments arguments) {
  std::string output;
  PackOptions pack;
  Options options(
      "fragcast pack INPUT... -o OUT.fcast [OPTIONS]",
      "Cuts XML into fragments and writes the frames of a broadcast. An INPUT is a file, a folder "
      "of *.xml files, or - for standard input, and may be compressed with gzip, xz or zstd.",
      "fragcast pack guide.xml -o guide.fcast\n"
      "fragcast pack guide.xml.gz -o guide.fcast --workload queries.txt\n"
      "fragcast pack suppliers/ -o all.fcast --synonyms names.txt --skip-bad");
  options.text("output,o", "FILE", output, "the pack to write; an earlier one stays until this one is whole");
  add_plan_options(options, pack);
  const std::vector<std::string> inputs = options.parse(arguments);
  check_plan_options(pack);
  if (inputs.empty())
    throw Error(Failure::usage, "expected an XML file or a folder; see fragcast pack --help");
  if (output.empty()) throw Error(Failure::usage, "expected -o OUT.fcast, the pack to write");
  refuse_replacing_input(inputs, pack, output);

  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file sizes then gets a message, as a full disk does.
  ProgressLine progress(pack);
  AtomicFile file(output);
  PackWriter writer(file.file());
  pack_documents(inputs, pack, writer);
  writer.finish();
  file.commit();
}

const Command kCommand("pack", "cut XML into the frames of a broadcast", run);

}  // namespace
}  // namespace fragcast::cli
