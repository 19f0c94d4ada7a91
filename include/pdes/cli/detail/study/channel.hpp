#pragma once

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// One end of a link that carries whole messages between two processes.
class channel {
 public:
  static std::pair<channel, channel> make_pair() {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) fail_on("a link to a run", "made");
    return {channel(ends[0]), channel(ends[1])};
  }

  /// If the other end has gone, the next `receive` shows that.
  void send(std::string_view message) const {
    std::string bytes;
    append_field(bytes, message);
    for (std::string_view rest = bytes; !rest.empty();) {
      const ssize_t sent = ::send(socket_.descriptor(), rest.data(), rest.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EINTR) return;
      if (sent > 0) rest.remove_prefix(static_cast<std::size_t>(sent));
    }
  }

  /// Nothing if the other end has gone, or once `interrupt` is true.
  [[nodiscard]] std::optional<std::string> receive(const std::atomic<bool>* interrupt = nullptr) const {
    const std::optional<std::string> length = take(sizeof(std::uint64_t), interrupt);
    return length ? take(byte_reader(*length).take<std::uint64_t>(), interrupt) : std::nullopt;
  }

 private:
  explicit channel(int descriptor) : socket_(descriptor, "a link to a run") {}

  [[nodiscard]] std::optional<std::string> take(std::size_t count, const std::atomic<bool>* interrupt) const {
    std::string bytes(count, '\0');
    for (std::size_t done = 0; done < count;) {
      pollfd wanted{socket_.descriptor(), POLLIN, 0};
      if (poll(&wanted, 1, interrupt != nullptr ? 100 : -1) <= 0) {
        if (interrupt != nullptr && interrupt->load()) return std::nullopt;
        continue;
      }
      const ssize_t got = read(socket_.descriptor(), bytes.data() + done, count - done);
      if (got == 0 || (got < 0 && errno != EINTR)) return std::nullopt;
      if (got > 0) done += static_cast<std::size_t>(got);
    }
    return bytes;
  }

  file socket_;
};

}  // namespace pdes::detail
