#include "server/zmtp/allow_list.h"

#include <fmt/format.h>

#include <utility>

#include "common/error.h"
#include "common/keys.h"
#include "server/log.h"

namespace fragcast {

AllowList::AllowList(std::string file) : file_(std::move(file)) { read(); }

void AllowList::read() {
  keys_.clear();
  for (std::string& key : read_public_keys(file_)) keys_.insert(std::move(key));
  log_line(fmt::format("{} allows {} key{}", file_, keys_.size(), keys_.size() == 1 ? "" : "s"));
}

bool AllowList::reread() {
  try {
    read();
    return true;
  } catch (const Error& error) {
    log_line(fmt::format("error: {}; no client is admitted until the list is mended and read again",
                         error.what()));
    return false;
  }
}

}  // namespace fragcast
