#include "server/zmtp/connection.h"

#include <sys/socket.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

/// Several round trips of the slowest link.
constexpr double kHandshakeSeconds = 20;
/// So much output is written without waiting for the end of the turn.
constexpr std::size_t kBatch = std::size_t{32} << 10;
constexpr std::size_t kMostChunks = 500'000;
/// A peer's share of one turn.
constexpr std::size_t kReadSize = std::size_t{64} << 10;

}  // namespace

ZmtpConnection::ZmtpConnection(EventLoop& loop, File socket, Zmtp::Options options, Handlers handlers)
    : socket_(std::move(socket)),
      protocol_(std::move(options)),
      handlers_(std::move(handlers)),
      watch_(loop, socket_.descriptor(),
             [this] {
               read();
               if (!is_blocked_) return;
               write();
               if (is_ready()) handlers_.ready();
             }),
      flush_(loop,
             [this] {
               if (!is_blocked_) write();
             }),
      end_(loop, [this] { end(); }) {
  end_.set(heard_at_ + kHandshakeSeconds);
  put({protocol_.output()});
}

void ZmtpConnection::read() {
  if (is_closing_) return;
  std::array<char, kReadSize> buffer;  // NOLINT(*-member-init): clearing it would cost more than the read
  const ssize_t count = recv(socket_.descriptor(), buffer.data(), buffer.size(), 0);
  if (count <= 0) {
    if (count == 0 || (errno != EAGAIN && errno != EINTR)) close();
    return;
  }
  heard_at_ = seconds_now();
  // The end of the handshake must leave before any message does.
  const auto catch_up = [this] {
    std::string output = protocol_.output();
    // A peer that pings and does not read gets no answer.
    if (!output.empty() && !(is_blocked_ && has_opened_)) put({std::move(output)});
    note_opened();
  };
  try {
    protocol_.receive({buffer.data(), static_cast<std::size_t>(count)}, [&](std::string_view message) {
      catch_up();
      if (!is_closing_) handlers_.message(message);
    });
    catch_up();
  } catch (const Error& error) {
    catch_up();
    write();
    fault_ = error.what();
    close();
  }
}

void ZmtpConnection::note_opened() {
  if (has_opened_ || is_closing_ || !protocol_.is_open()) return;
  has_opened_ = true;
  end_.set(kNever);
  handlers_.opened();
}

void ZmtpConnection::send(const Message& message) {
  put({protocol_.wrap(*message), protocol_.is_sealed() ? nullptr : message});
}

void ZmtpConnection::put(Chunk chunk) {
  if (output_.size() >= kMostChunks) close();
  if (is_closing_) return;
  unwritten_ += chunk.size();
  output_.push_back(std::move(chunk));
  if (is_blocked_) return;
  unwritten_ >= kBatch ? write() : flush_.set(EventLoop::Timer::kSoon);
}

void ZmtpConnection::write() {
  while (!output_.empty() && !is_closing_) {
    std::array<iovec, 128> parts{};
    msghdr header{};
    header.msg_iov = parts.data();
    std::size_t skip = written_;
    const auto add = [&](const std::string& bytes) {
      const std::size_t skipped = std::min(skip, bytes.size());
      skip -= skipped;
      // NOLINTNEXTLINE(*-const-cast): sendmsg() only reads
      parts.at(header.msg_iovlen++) = {const_cast<char*>(bytes.data()) + skipped, bytes.size() - skipped};
    };
    for (auto chunk = output_.begin(); chunk != output_.end() && header.msg_iovlen + 2 <= parts.size();
         ++chunk) {
      add(chunk->own);
      if (chunk->shared) add(*chunk->shared);
    }
    const ssize_t count = sendmsg(socket_.descriptor(), &header, MSG_NOSIGNAL);
    if (count < 0) {
      if (errno == EAGAIN) break;
      if (errno != EINTR) close();
      continue;
    }
    unwritten_ -= static_cast<std::size_t>(count);
    written_ += static_cast<std::size_t>(count);
    for (; !output_.empty() && written_ >= output_.front().size(); output_.pop_front())
      written_ -= output_.front().size();
  }
  if (std::exchange(is_blocked_, !output_.empty()) != !output_.empty()) watch_.also_writable(is_blocked_);
}

void ZmtpConnection::close() {
  is_closing_ = true;
  end_.set(EventLoop::Timer::kSoon);
}

void ZmtpConnection::end() {
  if (!std::exchange(is_closing_, true)) fault_ = "it did not finish the handshake";
  const auto closed = std::move(handlers_.closed);
  const std::string fault = std::move(fault_);
  closed(fault);
}

}  // namespace fragcast
