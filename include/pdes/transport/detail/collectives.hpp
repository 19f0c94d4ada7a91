#pragma once

#include <cstddef>
#include <cstring>
#include <exception>
#include <map>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/transport/concept.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

using named_values = std::vector<std::pair<std::string, std::string>>;

/// Bytes for some ranks, or from some.
using bytes_by_rank = std::map<std::size_t, std::string>;

/// Blocking operations over all ranks, for use while no worker runs. Every rank makes the same calls in the same order.
/// On the library's own transport, a rank's messages for each grow with the logarithm of the ranks.
///
/// The default is a process alone. `collectives_of` gives those of several ranks, and only that compiles their code.
class collectives {
 public:
  using combiner = function_ref<void(void* sum, const void* more)>;
  using text_visitor = function_ref<void(std::string_view)>;
  using relay_step = function_ref<void(std::string&)>;

  struct operations {
    std::optional<failure> (*earliest)(transport::communicator&, const std::optional<failure>& mine);
    void (*require_same)(transport::communicator&, const named_values& mine);
    void (*combine)(transport::communicator&, void* value, std::size_t bytes, combiner combine);
    void (*gather)(transport::communicator&, const std::string& mine, text_visitor visit);
    std::string (*concatenate)(transport::communicator&, const std::string& mine);
    bytes_by_rank (*exchange)(transport::communicator&, bytes_by_rank outgoing, const std::set<std::size_t>* senders);
    std::string (*relay)(transport::communicator&, std::string first, relay_step step);
  };

  collectives() = default;
  collectives(transport::communicator& ranks, const operations& over_ranks)
      : ranks_(&ranks), over_ranks_(&over_ranks), rank_(ranks.rank()), size_(ranks.size()) {}

  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Runs `action`. If that throws on any rank, this throws on all.
  PDES_COLD void throw_on_all(function_ref<void()> action) const {
    if (size_ == 1) return action();
    std::optional<failure> mine;
    try {
      action();
    } catch (...) {
      mine = {{}, std::current_exception()};
    }
    if (const std::optional<failure> first = earliest(mine)) std::rethrow_exception(first->error);
  }

  /// The failure of any rank that comes first in the event order. On the other ranks, its exception is a copy.
  [[nodiscard]] std::optional<failure> earliest(const std::optional<failure>& mine) const {
    return size_ > 1 ? over_ranks_->earliest(*ranks_, mine) : mine;
  }

  /// Throws on every rank unless all give the same values.
  void require_same(const named_values& mine) const {
    if (size_ > 1) over_ranks_->require_same(*ranks_, mine);
  }

  /// `combine` is associative. All ranks get the same bits.
  template <plain_data Value, std::invocable<Value, Value> Combine>
  [[nodiscard]] Value reduce(Value mine, Combine combine) const {
    const auto add = [&combine, scratch = mine](void* sum, const void* more) {
      Value a = scratch;
      Value b = scratch;
      std::memcpy(static_cast<void*>(&a), sum, sizeof a);
      std::memcpy(static_cast<void*>(&b), more, sizeof b);
      a = static_cast<Value>(combine(a, b));
      std::memcpy(sum, &a, sizeof a);
    };
    if (size_ > 1) over_ranks_->combine(*ranks_, &mine, sizeof mine, add);
    return mine;
  }

  /// Rank 0 visits each rank's bytes in order, but perhaps not those that are empty. If `visit` throws, this throws on
  /// all ranks.
  void gather(const std::string& mine, text_visitor visit) const {
    size_ > 1 ? over_ranks_->gather(*ranks_, mine, visit) : visit(mine);
  }

  template <deferred = void>
  [[nodiscard]] std::vector<std::string> all_gather(std::string mine) const {
    if (size_ > 1) return ranks_->gather(mine, true);
    std::vector<std::string> all(1);
    all.front() = std::move(mine);
    return all;
  }

  /// Takes bytes for some ranks, this one perhaps among them, and gives those that came. None may be empty.
  template <deferred = void>
  [[nodiscard]] bytes_by_rank exchange(bytes_by_rank outgoing) const {
    if (size_ == 1) return outgoing;
    return over_ranks_->exchange(*ranks_, std::move(outgoing), nullptr);
  }

  /// The same with no barrier, where this rank knows just who sends to it. The bytes may be empty.
  template <deferred = void>
  [[nodiscard]] bytes_by_rank exchange(bytes_by_rank outgoing, const std::set<std::size_t>& senders) const {
    if (size_ == 1) return outgoing;
    return over_ranks_->exchange(*ranks_, std::move(outgoing), &senders);
  }

  /// Passes rank 0's `first` through the ranks in order, and gives all what the last has made of it. `step` does not
  /// throw.
  template <deferred = void>
  [[nodiscard]] std::string relay(std::string first, relay_step step) const {
    if (size_ > 1) return over_ranks_->relay(*ranks_, std::move(first), step);
    step(first);
    return first;
  }

  /// Every rank's items, in the order of the ranks. It takes time for the items, and not for ranks that have none.
  template <plain_data Item>
  [[nodiscard]] std::vector<Item> concatenate(const std::vector<Item>& mine) const {
    if (size_ == 1) return mine;
    std::string bytes;
    for (const Item& each : mine) bytes += bytes_of(each);
    bytes = over_ranks_->concatenate(*ranks_, bytes);
    std::vector<Item> all;
    for (byte_reader next(bytes); !next.rest().empty();) all.push_back(next.take<Item>());
    return all;
  }

  /// `combine` is associative, and does not throw.
  template <deferred = void>
  [[nodiscard]] std::string fold(std::string mine,
                                 std::string (*combine)(const std::string&, const std::string&)) const {
    return size_ > 1 ? ranks_->fold(mine, combine) : std::move(mine);
  }

  /// The string of the lowest rank whose string is not empty.
  template <deferred = void>
  [[nodiscard]] std::string first_nonempty(const std::string& mine) const {
    return fold(mine, [](const std::string& a, const std::string& b) { return a.empty() ? b : a; });
  }

 private:
  transport::communicator* ranks_ = nullptr;
  const operations* over_ranks_ = nullptr;
  std::size_t rank_ = 0, size_ = 1;
};

}  // namespace pdes::detail
