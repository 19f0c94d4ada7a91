#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <boost/mpi/collectives/all_reduce.hpp>
#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <boost/mpi/exception.hpp>
#include <boost/mpi/intercommunicator.hpp>
#include <boost/serialization/string.hpp>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <memory>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/transport/detail/mpi/mpi_letters.hpp>
#include <pdes/transport/detail/mpi/mpi_start.hpp>
#include <pdes/transport/detail/mpi/mpi_window.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// It works on a communicator of its own, so its messages never meet the caller's.
class mpi_interconnect final : public interconnect {
 public:
  explicit mpi_interconnect(const boost::mpi::communicator& given) {
    require_mpi();
    if (!given) throw setup_error("this rank is not in the communicator that was given to transport::mpi");
    if (given.as_intercommunicator()) throw setup_error("transport::mpi cannot run on an intercommunicator");
    name_ = concat("rank ", given.rank(), " on ", boost::mpi::environment::processor_name());
    MPI_Comm shared = MPI_COMM_NULL;
    BOOST_MPI_CHECK_RESULT(MPI_Comm_split_type, (given, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared));
    const boost::mpi::communicator node(shared, boost::mpi::comm_take_ownership);
    node_ = given.rank();
    boost::mpi::broadcast(node, node_, 0);
    ranks_ = given.split(0, node_);
    BOOST_MPI_CHECK_RESULT(MPI_Comm_set_errhandler, (ranks_, MPI_ERRORS_RETURN));
    between_drives_ = {ranks_, boost::mpi::comm_duplicate};
    rank_ = ranks_.rank();
    size_ = ranks_.size();
  }
  mpi_interconnect(const mpi_interconnect&) = delete;
  mpi_interconnect(mpi_interconnect&&) = delete;
  mpi_interconnect& operator=(const mpi_interconnect&) = delete;
  mpi_interconnect& operator=(mpi_interconnect&&) = delete;

  ~mpi_interconnect() override {
    if (boost::mpi::environment::finalized()) return;
    try {
      for (posted& each : ring_) {
        if (!each.request.active()) continue;
        each.request.cancel();
        each.request.wait();
      }
    } catch (const std::exception& thrown) {  // MPI could still write to the buffers.
      mpi_interconnect::abort(thrown.what());
    }
  }

  [[nodiscard]] std::size_t rank() const override { return rank_; }
  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::size_t node() const override { return node_; }

  [[nodiscard]] threading threads_allowed() const override {
    namespace levels = boost::mpi::threading;
    const levels::level level = boost::mpi::environment::thread_level();
    if (level == levels::multiple || (level == levels::serialized && library_started_mpi))
      return threading::unrestricted;
    if (level == levels::serialized) return threading::serialized;
    if (!boost::mpi::environment::is_main_thread()) {
      throw setup_error("a simulation on another thread than MPI's main one needs MPI_THREAD_SERIALIZED or more");
    }
    return level == levels::funneled ? threading::funneled : threading::single;
  }

  void abort(const std::string& reason) override {
    std::fputs(concat("pdes: error: ", name_, " cannot reach the others: ", reason, "\n").c_str(), stderr);
    ranks_.abort(1);
  }

  std::string fold(const std::string& mine, const combiner& combine) override {
    return boost::mpi::all_reduce(between_drives_, mine, combine);
  }

  void listen(std::size_t largest_message) override {
    for (posted& each : ring_) {
      each.bytes.resize(largest_message);
      listen_with(each);
    }
  }

  void send(std::size_t to, tag kind, std::string bytes) override {
    auto held = std::make_unique<operation>(operation{std::move(bytes), {}, kind == tag::receipt ? to : nobody});
    const auto begin = kind == tag::receipt ? MPI_Issend : MPI_Isend;
    MPI_Request request{};
    make_room_to_watch();
    BOOST_MPI_CHECK_RESULT(begin, (held->bytes.data(), static_cast<int>(held->bytes.size()), MPI_CHAR,
                                   static_cast<int>(to), static_cast<int>(kind), ranks_, &request));
    watch(request, std::move(held));
  }

  /// Receives match in the order in which they were posted, so the oldest holds the next message.
  std::optional<message> receive() override {
    if (!ring_[oldest_].request.active()) {
      listen_with(ring_[oldest_]);
      oldest_ = (oldest_ + 1) % ring_.size();
    }
    const boost::optional<boost::mpi::status> status = ring_[oldest_].request.test();
    if (!status) return std::nullopt;
    return message{static_cast<std::size_t>(status->source()), static_cast<tag>(status->tag()),
                   std::string_view(ring_[oldest_].bytes).substr(0, status->count<char>().value_or(0))};
  }

  std::vector<std::size_t> reap() override {
    std::vector<std::size_t> receipts;
    if (requests_.empty()) return receipts;
    int count = 0;
    ended_.resize(requests_.size());
    BOOST_MPI_CHECK_RESULT(MPI_Testsome, (static_cast<int>(requests_.size()), requests_.data(), &count, ended_.data(),
                                          MPI_STATUSES_IGNORE));
    for (const int at : std::span(ended_).first(count)) {
      if (operations_[at]->receipt_from != nobody) receipts.push_back(operations_[at]->receipt_from);
      operations_[at].reset();
    }
    std::erase(requests_, MPI_REQUEST_NULL);
    std::erase(operations_, nullptr);
    return receipts;
  }

  [[nodiscard]] bool is_sending() const override { return !requests_.empty(); }

  void open_window(std::size_t words) override {
    if (!collectives_of(this).first_nonempty(window_.open(ranks_, words) ? "" : "refused").empty()) {
      throw setup_error(
          "one-sided GVT needs an RMA window, which this MPI cannot make between these ranks; with Open MPI 4 over "
          "TCP set OMPI_MCA_osc=sm,pt2pt and do not ask for MPI_THREAD_MULTIPLE, or else choose the butterfly "
          "algorithm");
    }
  }

  void close_window() override { window_.close(); }

  void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) override {
    auto held = std::make_unique<operation>(operation{{}, {values.begin(), values.end()}, nobody});
    held->words.resize(2 * values.size());
    const std::span<std::uint64_t> words(held->words);
    make_room_to_watch();
    watch(window_.put(static_cast<int>(to), first, words.first(values.size()), words.last(values.size())),
          std::move(held));
  }

  void read(std::size_t first, std::span<std::uint64_t> values) override { window_.read(first, values); }

 private:
  static constexpr std::size_t nobody = SIZE_MAX;

  struct posted {
    boost::mpi::request request;
    std::string bytes;
  };

  /// What a send or a put needs until it ends.
  struct operation {
    std::string bytes;
    std::vector<std::uint64_t> words;
    std::size_t receipt_from;
  };

  void post(std::size_t to, std::string bytes) override { letters_.post(to, std::move(bytes)); }
  void complete_posts() override { letters_.complete(); }

  letter await_letter() override {
    auto [from, bytes] = letters_.receive();
    return {from, std::move(bytes)};
  }

  void listen_with(posted& into) const {
    into.request = ranks_.irecv(boost::mpi::any_source, boost::mpi::any_tag, into.bytes.data(),
                                static_cast<int>(into.bytes.size()));
  }

  /// Once an operation has begun, its buffer must not be lost to a failed allocation.
  void make_room_to_watch() {
    if (requests_.size() < std::min(requests_.capacity(), operations_.capacity())) return;
    requests_.reserve(2 * requests_.size() + 16);
    operations_.reserve(2 * requests_.size() + 16);
  }

  void watch(MPI_Request request, std::unique_ptr<operation> held) {
    requests_.push_back(request);
    operations_.push_back(std::move(held));
  }

  boost::mpi::communicator ranks_;
  boost::mpi::communicator between_drives_;  // For collectives, whose messages the ring would take.
  mpi_letters letters_{between_drives_};
  std::string name_;
  std::size_t rank_ = 0, size_ = 0;
  int node_ = 0;
  std::array<posted, 16> ring_;
  std::size_t oldest_ = 0;
  std::vector<MPI_Request> requests_;
  std::vector<std::unique_ptr<operation>> operations_;
  std::vector<int> ended_;
  mpi_window window_;
};

}  // namespace pdes::detail
