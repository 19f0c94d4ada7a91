#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/buffer.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/time.hpp>
#include <pdes/gvt/concept.hpp>
#include <span>

namespace pdes::transport {

struct kind {};

enum class channel : std::uint8_t { events, signals };
inline constexpr std::size_t channels = 2;

/// A batch of events, or one GVT signal, on its way from one worker to another.
struct alignas(2 * detail::cache_line) packet {
  packet* next = nullptr;  // For the transport's use.
  std::uint32_t from = 0, to = 0;
  std::uint32_t tag = 0;
  transport::channel channel = channel::events;
  moment least;
  detail::buffer<std::byte> bytes;
  void (*dispose)(packet&) = nullptr;  // Frees what undelivered events own.
};

struct packet_deleter {
  void operator()(packet* doomed) const {
    const std::unique_ptr<packet> owner(doomed);
    if (doomed->dispose != nullptr) doomed->dispose(*doomed);
  }
};

using packet_ptr = std::unique_ptr<packet, packet_deleter>;

/// A worker, as a transport drives it.
class task {
 public:
  enum class status : std::uint8_t {
    working,
    waiting,  ///< No step will do anything until a packet or the result of a reduction arrives.
    done,
  };

  task() = default;
  task(const task&) = delete;
  task(task&&) = delete;
  task& operator=(const task&) = delete;
  task& operator=(task&&) = delete;
  virtual ~task() = default;

  virtual status step() = 0;

  /// The events that all workers have committed, as of the last GVT round.
  [[nodiscard]] virtual std::uint64_t committed() const = 0;
};

/// One worker's end of a network. No call waits. Packets of one channel from one worker to another arrive in order;
/// nothing else is promised, not even between a packet and a reduction.
template <class Endpoint>
concept endpoint = requires(Endpoint& end, packet_ptr parcel, const gvt::tally& value) {
  end.send(std::move(parcel));
  { end.receive(channel::events) } -> std::same_as<packet_ptr>;  // Null if there is none.
  end.reduce(value);
  { end.reduced() } -> std::same_as<std::optional<gvt::tally>>;
  { end.clock() } -> std::same_as<double>;  // Seconds. The only clock that the kernel and the policies read.
  end.spend(std::size_t{}, double{});       // The worker ran so many events, which charged so many seconds.
};

/// `drive` steps each task until it is done, the first of them on the calling thread. If a step throws, it stops all
/// and throws that.
template <class Network>
concept network = requires(Network& network, std::span<task* const> tasks) {
  { network.size() } -> std::same_as<std::size_t>;
  requires endpoint<std::remove_reference_t<decltype(network.endpoint(std::size_t{}))>>;
  network.drive(tasks);
};

/// `connect(threads)` makes the network. `threads` is from the options, and 0 if they do not say.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(const Policy& transport) {
  requires network<typename decltype(transport.connect(int{}))::element_type>;
};

}  // namespace pdes::transport
