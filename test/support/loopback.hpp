#pragma once

#include <algorithm>
#include <barrier>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <pdes/core/random.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <string>
#include <vector>

#include "ranks.hpp"

namespace support {

/// An interconnect between threads that stand for ranks, so that the sanitizers see both ends. It takes every liberty
/// that MPI has: messages are late, senders overtake each other, and the words of puts land one by one.
class loopback final : public pdes::detail::interconnect {
  struct parcel {
    tag kind;
    std::string bytes;
  };

  struct station {
    std::map<std::size_t, std::deque<parcel>> inbox;
    std::vector<std::size_t> receipts;
    std::size_t receipts_due = 0, largest_message = 0, waiting_bytes = 0;
    std::vector<std::uint64_t> words;
    std::map<std::size_t, std::deque<std::uint64_t>> landing;
    std::deque<letter> letters;
    std::condition_variable arrival;
  };

 public:
  struct hub {
    explicit hub(std::size_t ranks) : stations(ranks), meeting(static_cast<std::ptrdiff_t>(ranks)) {}

    std::vector<station> stations;
    std::barrier<> meeting;
    std::mutex mutex;
    std::size_t most_waiting_bytes = 0;
    bool is_patient = false;  // A rank that finds nothing for a while sleeps until a message comes.
  };

  loopback(std::shared_ptr<hub> shared, std::size_t rank, link_counts& counts)
      : hub_(std::move(shared)), rank_(rank), random_(rank), counts_(counts) {}

  [[nodiscard]] std::size_t rank() const override { return rank_; }
  [[nodiscard]] std::size_t size() const override { return hub_->stations.size(); }
  [[nodiscard]] std::string name() const override { return "rank " + std::to_string(rank_); }
  [[nodiscard]] std::size_t node() const override { return rank_ / 2; }
  [[nodiscard]] pdes::detail::threading threads_allowed() const override {
    return pdes::detail::threading::unrestricted;
  }

  void abort(const std::string& /*reason*/) override { std::abort(); }

  void listen(std::size_t largest_message) override { mine().largest_message = largest_message; }

  void send(std::size_t to, tag kind, std::string bytes) override {
    const std::scoped_lock lock(hub_->mutex);
    station& theirs = hub_->stations.at(to);
    if (to == rank_ || bytes.size() > theirs.largest_message) std::abort();
    hub_->most_waiting_bytes = std::max(hub_->most_waiting_bytes, theirs.waiting_bytes += bytes.size());
    mine().receipts_due += kind == tag::receipt ? 1 : 0;
    counts_.add(bytes);
    empty_looks_ = 0;
    theirs.inbox[rank_].push_back({kind, std::move(bytes)});
    theirs.arrival.notify_one();
  }

  std::optional<message> receive() override {
    std::unique_lock lock(hub_->mutex);
    auto& inbox = mine().inbox;
    empty_looks_ = inbox.empty() ? empty_looks_ + 1 : 0;
    if (hub_->is_patient && empty_looks_ > 20) {
      mine().arrival.wait_for(lock, std::chrono::microseconds(50 * size()));
      empty_looks_ = 0;
    }
    if (inbox.empty() || random_.bernoulli(0.3)) return std::nullopt;
    const auto chosen = std::next(inbox.begin(), static_cast<std::ptrdiff_t>(random_.below(inbox.size())));
    const std::size_t from = chosen->first;
    last_ = std::move(chosen->second.front());
    chosen->second.pop_front();
    if (chosen->second.empty()) inbox.erase(chosen);
    counts_.add(last_.bytes);
    mine().waiting_bytes -= last_.bytes.size();
    if (last_.kind == tag::receipt) hub_->stations[from].receipts.push_back(rank_);
    return message{from, last_.kind, last_.bytes};
  }

  std::vector<std::size_t> reap() override {
    const std::scoped_lock lock(hub_->mutex);
    mine().receipts_due -= mine().receipts.size();
    return std::exchange(mine().receipts, {});
  }

  [[nodiscard]] bool is_sending() const override { return mine().receipts_due > 0; }

  void open_window(std::size_t words) override {
    mine().words.assign(words, 0);
    mine().landing.clear();
    hub_->meeting.arrive_and_wait();
  }

  void close_window() override { hub_->meeting.arrive_and_wait(); }

  void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) override {
    const std::scoped_lock lock(hub_->mutex);
    for (const std::uint64_t value : values) hub_->stations.at(to).landing[first++].push_back(value);
  }

  void read(std::size_t first, std::span<std::uint64_t> values) override {
    const std::scoped_lock lock(hub_->mutex);
    for (auto& [word, coming] : mine().landing) {
      if (coming.empty() || random_.bernoulli(0.3)) continue;
      mine().words.at(word) = coming.front();
      coming.pop_front();
    }
    for (std::uint64_t& value : values) value = mine().words.at(first++);
  }

 private:
  void post(std::size_t to, std::string bytes) override {
    const std::scoped_lock lock(hub_->mutex);
    counts_.add(bytes);
    auto& letters = hub_->stations.at(to).letters;
    const auto last_own =
        std::find_if(letters.rbegin(), letters.rend(), [this](const letter& each) { return each.from == rank_; });
    letters.insert(random_.bernoulli(0.3) ? last_own.base() : letters.end(), {rank_, std::move(bytes)});
    hub_->stations[to].arrival.notify_one();
  }

  letter await_letter() override {
    std::unique_lock lock(hub_->mutex);
    mine().arrival.wait(lock, [this] { return !mine().letters.empty(); });
    letter first = std::move(mine().letters.front());
    mine().letters.pop_front();
    counts_.add(first.bytes);
    return first;
  }

  void complete_posts() override {}

  [[nodiscard]] station& mine() const { return hub_->stations[rank_]; }

  std::shared_ptr<hub> hub_;
  std::size_t rank_;
  pdes::random_stream random_;
  parcel last_{};
  link_counts& counts_;
  int empty_looks_ = 0;
};

}  // namespace support
