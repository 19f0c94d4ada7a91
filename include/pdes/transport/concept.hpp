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
  /// What a step says of the next.
  enum class status : std::uint8_t {
    working,  ///< The step did something, and the next may too.
    waiting,  ///< No step will do anything until a packet, a put or the result of a reduction arrives.
    done,     ///< The worker has come to the pause or the end, and needs no more steps in this `drive`.
  };

  /// Does a little of the worker's work: it receives, runs some events, sends, and takes its part in GVT. It never
  /// waits. Only one thread at a time may call it.
  virtual status step() = 0;

  /// The events that all workers have committed, as of the last GVT round.
  [[nodiscard]] virtual std::uint64_t committed() const = 0;
};

/// One worker's end of a network. No call waits. Packets of one channel from one worker to another arrive in order;
/// nothing else is promised, not even between a packet and a reduction.
///
///     send(packet)             sends to the worker and the channel that the packet names
///     receive(channel)         the next packet that has come, or null
///     reduce(value)            joins the next reduction over all workers, which merges their values
///     reduced()                the result of that reduction, or nothing while it is open
///     clock()                  in seconds; the only clock that the kernel and the policies read
///     spend(events, seconds)   the worker ran so many events, which charged so many seconds
///
/// It may have `bool congested()`. While that is true the worker runs no event, but goes on receiving.
///
/// It may have `bool is_prompt()`, the same on all ends. On a *prompt* network, a packet that was sent before its
/// sender joined a reduction can be received as soon as the result can.
template <class Endpoint>
concept endpoint = requires(Endpoint& end, packet_ptr parcel, const gvt::bounds& value) {
  end.send(std::move(parcel));
  { end.receive(channel::events) } -> std::same_as<packet_ptr>;
  end.reduce(value);
  { end.reduced() } -> std::same_as<std::optional<gvt::bounds>>;
  { end.clock() } -> std::same_as<double>;
  end.spend(std::size_t{}, double{});
};

/// An endpoint that lets other workers write to words of its own, as `gvt::one_sided` needs. The words start as 0. A
/// word changes as a whole, and the puts to it land in order. Nothing is promised between words, not even those of one
/// put.
///
///     expose(worker, word, count)   lets that worker write so many words from this one on; before any worker is driven
///     put(worker, word, values)     writes that worker's words, from this one on
///     load(word)                    reads one of this end's own words
template <class Endpoint>
concept one_sided_endpoint = endpoint<Endpoint> && requires(Endpoint& end, std::size_t worker, std::size_t word,
                                                            std::span<const std::uint64_t> values) {
  end.expose(worker, word, values.size());
  end.put(worker, word, values);
  { end.load(word) } -> std::same_as<std::uint64_t>;
};

/// The workers of a run, with an `endpoint` for each and a way to run them.
///
/// `drive` steps each worker of this process until it is done, the first of them on the calling thread. If a step
/// throws, it stops all workers and throws that; in the other processes it then returns.
template <class Network>
concept network = requires(Network& network, std::span<runnable* const> tasks) {
  { network.topology() } -> std::convertible_to<topology>;
  requires endpoint<std::remove_reference_t<decltype(network.endpoint(std::size_t{}))>>;
  network.drive(tasks);
};

/// The collective calls by which the processes of one simulation talk, while no worker is driven. All processes make
/// the same calls in the same order.
class communicator : public detail::polymorphic_base {
 public:
  /// The number of this process, from 0.
  [[nodiscard]] virtual std::size_t rank() const = 0;

  /// How many processes there are.
  [[nodiscard]] virtual std::size_t size() const = 0;

  /// What messages call this process.
  [[nodiscard]] virtual std::string name() const = 0;

  /// Waits for each rank's bytes, and returns them by rank. Rank 0 gets them, and with `to_all` the others do too.
  virtual std::vector<std::string> gather(const std::string& mine, bool to_all) = 0;

  /// A function that makes one value of two, of which the first is from the lower ranks.
  using combiner = std::function<std::string(const std::string&, const std::string&)>;

  /// Combines the ranks' bytes in their order, and gives all of them the result. `combine` is associative and does not
  /// throw. By default every rank reads all the others' bytes, so a large machine should override it with a tree.
  virtual std::string fold(const std::string& mine, const combiner& combine) {
    const std::vector<std::string> all = gather(mine, true);
    return std::accumulate(all.begin() + 1, all.end(), all.front(), combine);
  }

  /// Sends `buffers[r]` to each rank `r`, waits for the bytes from each, and returns those by rank.
  virtual std::vector<std::string> exchange(const std::vector<std::string>& buffers) = 0;
};

/// A network of several processes. Packets for another come to it free of pointers. `peers()` gives its
/// `communicator`, and `traffic()` counts this process's messages and probes.
template <class Network>
concept distributed_network = network<Network> && requires(Network& network) {
  { network.peers() } -> std::convertible_to<communicator&>;
  { network.traffic() } -> std::convertible_to<statistics>;
};

/// A transport, which runs the workers and carries their packets.
///
/// `connect(threads)` returns a `std::unique_ptr` to a `network`. `threads` is from the options, and 0 if they do not
/// say.
///
/// Over a `distributed_network`, events and LPs travel as their bytes. With
/// `using serializer = pdes::boost_serializer;` from `<pdes/model/serialization.hpp>`, those that have a `serialize`
/// travel by that.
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
