#include "common/error.h"

#include <cerrno>
#include <system_error>

namespace fragcast {

void throw_errno(Failure failure, std::string_view action) {
  const int code = errno;
  throw Error(failure, std::string(action) + ": " + std::generic_category().message(code));
}

}  // namespace fragcast
