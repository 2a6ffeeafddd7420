#include "tools/client/view_options.h"

#include <algorithm>
#include <cstdio>
#include <optional>
#include <utility>

#include "client/views/folder.h"
#include "client/views/view_file.h"
#include "common/error.h"
#include "common/output.h"

namespace fragcast::cli {
namespace {

/// Keeps a field within its row and column.
std::string on_one_line(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
  return text;
}

std::string row_of(const views::ViewFile& view) {
  const views::Description& description = view.description();
  std::string row = to_string(view.manifest().head.version) + '\t' + std::to_string(description.results) +
                    '\t' + std::to_string(view.file().size()) + '\t' + on_one_line(description.definition);
  for (const auto& [prefix, uri] : description.namespaces) {
    if (prefix != "xml") row.append(" --ns ").append(prefix).append("=").append(on_one_line(uri));
  }
  return description.documents.empty() ? row : row + " --document " + on_one_line(description.documents);
}

}  // namespace

ViewCommand::ViewCommand(Options& options) : options_(options) {
  options.group("Views");
  options.text("views", "DIR", views_.folder, "answer from the views in this folder, as far as they go");
  options.text("save-view", "NAME", views_.save_as, "keep the answer there as a view");
  options.size("views-limit", views_.limit,
               "when saving, drop the views used longest ago to keep within this");
  options.flag("offline", offline_, "do not connect: answer from a view that covers the query, or exit 4");
  options.flag("list-views", lists_, "print the name, version, results, bytes and definition of each view");
  options.texts("drop-view", "NAME", dropped_, "remove a view");
  views_.tell = [](const std::string& text) { std::fprintf(stderr, "%s\n", text.c_str()); };
}

void ViewCommand::check(bool follows) const {
  for (const char* name : {"views", "save-view", "views-limit", "offline", "list-views", "drop-view"}) {
    if (options_.given(name) && views_.folder.empty())
      throw Error(Failure::usage, std::string("--") + name + " needs a folder: --views DIR");
  }
  if (options_.given("save-view")) views::Folder::check_name(views_.save_as);
  if (offline_ && follows) throw Error(Failure::usage, "--offline has no broadcast to --follow");
}

bool ViewCommand::manage(bool has_query) const {
  if (!lists_ && dropped_.empty()) return false;
  if (has_query) throw Error(Failure::usage, "--list-views and --drop-view take no query");
  for (const std::string& name : dropped_) {
    views::Folder::check_name(name);
    if (!views::Folder(views_.folder).drop(name))
      throw Error(Failure::usage, views_.folder + " has no view '" + name + "'; see --list-views");
  }
  if (lists_) list();
  return true;
}

void ViewCommand::list() const {
  const views::Folder folder(views_.folder);
  for (const std::string& name : folder.names()) {
    try {
      std::optional<File> file = folder.open(name);
      if (!file) continue;
      const views::ViewFile view(std::move(*file));
      view.verify(std::pmr::get_default_resource());
      write_stdout(name + '\t' + row_of(view) + '\n');
    } catch (const Error& error) {
      if (error.failure() != Failure::input) throw;
      views_.tell("view '" + name + "' is passed over: " + error.what());
    }
  }
}

}  // namespace fragcast::cli
