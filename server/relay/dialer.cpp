#include "server/relay/dialer.h"

#include <cerrno>
#include <mutex>
#include <string_view>
#include <system_error>
#include <thread>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

/// Seconds between the attempts of a round, as RFC 8305 has it; from the last to giving up on them; and from
/// a round that was refused to the next.
constexpr double kStagger = 0.25;
constexpr double kPatience = 10;
constexpr double kRetry = 0.1;
constexpr double kLookupInterval = 5;

}  // namespace

/// A lookup cannot be interrupted, so nobody waits for its thread. It reports only while `dialer` is set.
struct Dialer::Lookup {
  std::mutex mutex;
  Dialer* dialer = nullptr;
};

Dialer::Dialer(EventLoop& loop, const std::string& endpoint, Connected connected, Resolve resolve)
    : loop_(loop),
      connected_(std::move(connected)),
      resolve_(std::move(resolve)),
      timer_(loop, [this] { try_next(); }) {
  const auto require = [&](bool holds) {
    if (holds) return;
    throw Error(
        Failure::usage,
        "--relay takes tcp://HOST:PORT with a port from 1 to 65535, or ipc://PATH, not '" + endpoint + "'");
  };
  std::string_view rest = endpoint;
  std::optional<Address> address;
  if (rest.starts_with(kIpcScheme)) {
    address = Address::of_path(rest.substr(kIpcScheme.size()));
    require(address.has_value());
  } else {
    require(rest.starts_with(kTcpScheme));
    rest.remove_prefix(kTcpScheme.size());
    // As for ZeroMQ, a local address to connect from may come first.
    if (const std::size_t semicolon = rest.find(';'); semicolon != std::string_view::npos) {
      if (const std::optional<HostAndPort> local = HostAndPort::parse(rest.substr(0, semicolon)))
        source_ = local->local();
      require(source_.has_value());
      rest.remove_prefix(semicolon + 1);
    }
    name_ = HostAndPort::parse(rest);
    require(name_ && name_->port != 0 && name_->host != "*");
    if (name_) address = name_->numeric();
  }
  if (!address) return;
  name_.reset();
  addresses_ = {*address};
}

Dialer::~Dialer() {
  if (!lookup_) return;
  const std::lock_guard lock(lookup_->mutex);
  lookup_->dialer = nullptr;
}

void Dialer::dial(double delay) {
  is_dialing_ = true;
  next_ = 0;
  timer_.set(seconds_now() + delay);
}

void Dialer::look_up() {
  if (!name_ || lookup_ || seconds_now() < looked_up_at_ + kLookupInterval) return;
  looked_up_at_ = seconds_now();
  auto shared = std::make_shared<Lookup>();
  shared->dialer = this;
  try {
    std::thread([lookup = shared, resolve = resolve_, name = *name_] {
      const std::vector<Address> addresses = resolve(name);
      const std::lock_guard lock(lookup->mutex);
      if (lookup->dialer == nullptr) return;
      lookup->dialer->loop_.post([lookup, addresses] {
        if (lookup->dialer != nullptr) lookup->dialer->take_addresses(addresses);
      });
    }).detach();
    lookup_ = std::move(shared);
  } catch (const std::system_error&) {
    // There is no thread to be had now. A later round tries again.
  }
}

void Dialer::take_addresses(std::vector<Address> addresses) {
  lookup_.reset();
  if (addresses.empty()) return;  // the old ones are a better guess than none
  addresses_ = std::move(addresses);
  if (is_dialing_ && attempts_.empty()) dial();
}

void Dialer::try_next() {
  if (next_ >= addresses_.size() && !attempts_.empty()) {
    attempts_.clear();
    next_ = 0;
  }
  if (next_ == 0) look_up();
  while (next_ < addresses_.size()) {
    const Address& address = addresses_[next_++];
    File file(socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), {});
    if (file.descriptor() < 0 || (source_ && bind(file.descriptor(), source_->get(), source_->size) != 0))
      continue;
    // An interrupted connect() goes on in the background, like one that would block.
    if (connect(file.descriptor(), address.get(), address.size) != 0 && errno != EINPROGRESS &&
        errno != EINTR)
      continue;
    const auto attempt = attempts_.emplace(attempts_.end(), std::move(file));
    attempt->watch.emplace(loop_, attempt->socket.descriptor(), [this, attempt] { finish(attempt); })
        .also_writable(true);
    break;
  }
  if (attempts_.empty()) {
    dial(kRetry);
  } else {
    timer_.set(seconds_now() + (next_ < addresses_.size() ? kStagger : kPatience));
  }
}

void Dialer::finish(std::list<Attempt>::iterator attempt) {
  attempt->watch.reset();
  File socket = std::move(attempt->socket);
  attempts_.erase(attempt);
  Address remote;
  if (getpeername(socket.descriptor(), remote.get(), &remote.size) == 0) {
    attempts_.clear();
    timer_.set(kNever);
    is_dialing_ = false;
    connected_(std::move(socket));
  } else if (next_ < addresses_.size()) {
    timer_.set(EventLoop::Timer::kSoon);
  } else if (attempts_.empty()) {
    dial(kRetry);
  }
}

}  // namespace fragcast
