#include <sys/stat.h>
#include <unistd.h>

#include "common/error.h"
#include "common/file.h"
#include "fragmenter/index/builder.h"
#include "fragmenter/packer.h"
#include "tools/cli/plan_options.h"
#include "tools/require/requirements.h"
#include "tools/workbench/command.h"
#include "tools/workbench/progress_line.h"

namespace fragcast::cli {
namespace {

/// A slip such as `pack guide.xml -o guide.xml` must not cost the user the document.
void refuse_replacing_input(const std::vector<std::string>& inputs, const PackOptions& options,
                            const std::string& output) {
  struct stat target {};
  if (stat(output.c_str(), &target) != 0 || !S_ISREG(target.st_mode)) return;
  std::vector<std::string> read{options.workload_file, options.synonyms_file, options.read.dtd,
                                options.signing_key_file};
  for (DocumentFile& document : list_documents(inputs)) read.push_back(std::move(document.path));
  for (const std::string& path : read) {
    struct stat source {};
    const int failed = path == "-" ? fstat(STDIN_FILENO, &source) : stat(path.c_str(), &source);
    if (failed == 0 && source.st_dev == target.st_dev && source.st_ino == target.st_ino) {
      throw Error(Failure::usage, "the output would replace the input " + path + "; choose another name");
    }
  }
}

void check_index_options(const Options& options, const PackOptions& pack,
                         const indexes::IndexOptions& index) {
  if (!options.given("index") && (options.given("levels") || options.given("min-support"))) {
    throw Error(Failure::usage, "--levels and --min-support shape the index; add --index");
  }
  if (index.levels < 1 || index.levels > indexes::ListMap::kMostLength) {
    throw Error(Failure::usage,
                "--levels must be from 1 to " + std::to_string(indexes::ListMap::kMostLength));
  }
  if (index.min_support > 0 && pack.workload_file.empty()) {
    throw Error(Failure::usage, "--min-support is a share of the workload's queries; add --workload FILE");
  }
}

void run(Arguments arguments) {
  std::string output;
  PackOptions pack;
  Requirements requirements;
  bool has_index = false;
  indexes::IndexOptions index;
  Options options(
      "fragcast pack INPUT... -o OUT.fcast [OPTIONS]",
      "Cuts XML into fragments and writes the frames of a broadcast. An INPUT is a file, a folder "
      "of *.xml files, or - for standard input, and may be compressed with gzip, bzip2, xz, zstd or zip.",
      "fragcast pack guide.xml -o guide.fcast\n"
      "fragcast pack guide.xml.gz -o guide.fcast --workload queries.txt --index\n"
      "fragcast pack guide.xml -o guide.fcast --earlier guide.fcast --sign origin.key\n"
      "fragcast pack suppliers/ -o all.fcast --synonyms names.txt --skip-bad");
  options.text("output,o", "FILE", output, "the pack to write; an earlier one stays until this one is whole");
  add_plan_options(options, pack);
  requirements.add_to(options);
  options.group("Index");
  options.flag("index", has_index, "add the indexes that `fragcast query` uses; they are never broadcast");
  options.count("levels", index.levels, "the multi-level index has the parent-child paths of up to N names");
  options.real("min-support", "SHARE", index.min_support, 0, 1,
               "keep only the paths that this share of the workload uses, and add longer ones that it does");
  const std::vector<std::string> inputs = options.parse(arguments);
  check_plan_options(pack);
  requirements.parse();
  check_index_options(options, pack, index);
  if (inputs.empty())
    throw Error(Failure::usage, "expected an XML file or a folder; see fragcast pack --help");
  if (output.empty()) throw Error(Failure::usage, "expected -o OUT.fcast, the pack to write");
  refuse_replacing_input(inputs, pack, output);

  ProgressLine progress(pack);
  AtomicFile file(output);
  requirements.write_checked(file.file(), [&](File& target) {
    PackWriter writer(target);
    if (has_index) {
      indexes::pack_with_index(inputs, pack, index, writer);
    } else {
      pack_documents(inputs, pack, writer);
    }
    writer.finish();
  });
  file.commit();
}

const Command kCommand("pack", "cut XML into the frames of a broadcast", run);

}  // namespace
}  // namespace fragcast::cli
