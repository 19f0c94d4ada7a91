#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/packet.hpp>
#include <span>
#include <string>
#include <vector>

namespace pdes::transport {

struct kind {};

/// A worker, as a transport drives it.
class runnable : public detail::polymorphic_base {
 public:
  enum class status : std::uint8_t {
    working,
    waiting,  ///< No step will do anything until a packet, a put or the result of a reduction arrives.
    done,
  };

  virtual status step() = 0;

  /// The events that all workers have committed, as of the last GVT round.
  [[nodiscard]] virtual std::uint64_t committed() const = 0;
};

/// One worker's end of a network. No call waits. Packets of one channel from one worker to another arrive in order;
/// nothing else is promised, not even between a packet and a reduction.
///
/// It may have `bool congested()`. While that is true the worker runs no event, but goes on receiving.
/// It may have `bool is_prompt()`, the same on all ends: a packet that was sent before its sender joined a reduction
/// can be received as soon as the result can.
template <class Endpoint>
concept endpoint = requires(Endpoint& end, packet_ptr parcel, const gvt::bounds& value) {
  end.send(std::move(parcel));
  { end.receive(channel::events) } -> std::same_as<packet_ptr>;  // Null if there is none.
  end.reduce(value);
  { end.reduced() } -> std::same_as<std::optional<gvt::bounds>>;
  { end.clock() } -> std::same_as<double>;  // Seconds. The only clock that the kernel and the policies read.
  end.spend(std::size_t{}, double{});       // The worker ran so many events, which charged so many seconds.
};

/// An end that lets other workers write to words of its own, which start as 0. A word changes as a whole, and the puts
/// to it land in order. Nothing is promised between words, not even those of one put.
template <class Endpoint>
concept one_sided_endpoint = endpoint<Endpoint> && requires(Endpoint& end, std::size_t worker, std::size_t word,
                                                            std::span<const std::uint64_t> values) {
  end.expose(worker, word, values.size());  // Before any worker is driven: that worker may write these words.
  end.put(worker, word, values);
  { end.load(word) } -> std::same_as<std::uint64_t>;
};

/// `drive` steps each worker of this process until it is done, the first of them on the calling thread. If a step
/// throws, it stops all workers and throws that; in the other processes it then returns.
template <class Network>
concept network = requires(Network& network, std::span<runnable* const> tasks) {
  { network.topology() } -> std::convertible_to<topology>;
  requires endpoint<std::remove_reference_t<decltype(network.endpoint(std::size_t{}))>>;
  network.drive(tasks);
};

/// The processes of one simulation, while no worker is driven.
class communicator : public detail::polymorphic_base {
 public:
  [[nodiscard]] virtual std::size_t rank() const = 0;
  [[nodiscard]] virtual std::size_t size() const = 0;

  /// Of this process, for messages.
  [[nodiscard]] virtual std::string name() const = 0;

  /// Waits for each rank's bytes. Rank 0 gets them, and with `to_all` the others do too.
  virtual std::vector<std::string> gather(const std::string& mine, bool to_all) = 0;

  using combiner = std::function<std::string(const std::string&, const std::string&)>;

  /// Combines the ranks' bytes in their order, and gives all the result. `combine` is associative and does not throw.
  /// This way has every rank read all the others, so a large machine needs a better one.
  virtual std::string fold(const std::string& mine, const combiner& combine) {
    const std::vector<std::string> all = gather(mine, true);
    return std::accumulate(all.begin() + 1, all.end(), all.front(), combine);
  }

  /// Takes bytes for each rank, and waits for those from each.
  virtual std::vector<std::string> exchange(const std::vector<std::string>& buffers) = 0;
};

/// A network of several processes. Packets for another come to it free of pointers.
template <class Network>
concept distributed_network = network<Network> && requires(Network& network) {
  { network.peers() } -> std::convertible_to<communicator&>;
  { network.traffic() } -> std::convertible_to<statistics>;  // This process's messages and probes.
};

/// `connect(threads)` makes the network. `threads` is from the options, and 0 if they do not say.
/// Over a distributed network, events and LPs travel as their bytes. With `using serializer = pdes::boost_serializer;`
/// from <pdes/model/serialization.hpp>, those that have a `serialize` travel by that.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(const Policy& transport) {
  requires network<typename decltype(transport.connect(int{}))::element_type>;
};

}  // namespace pdes::transport

namespace pdes::detail {

/// Marks the member by which one of the library's own networks makes a smaller one.
struct resize_tag {};

/// Marks a member by which the kernel charges the library's own virtual clocks.
struct charge_tag {};

}  // namespace pdes::detail
