#pragma once

#include <cstddef>
#include <cstring>
#include <exception>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/transport/concept.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

using named_values = std::vector<std::pair<std::string, std::string>>;

/// Blocking operations over all ranks, for use while no worker runs. Every rank makes the same calls in the same order.
///
/// The default is a process alone. `collectives_of` gives those of several ranks, and only that compiles their code.
class collectives {
 public:
  using combiner = function_ref<void(void* sum, const void* more)>;
  using text_visitor = function_ref<void(std::string_view)>;

  struct operations {
    std::optional<failure> (*earliest)(transport::communicator&, const std::optional<failure>& mine);
    void (*require_same)(transport::communicator&, const named_values& mine);
    void (*combine)(transport::communicator&, void* value, std::size_t bytes, combiner combine);
    void (*gather)(transport::communicator&, const std::string& mine, text_visitor visit);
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

  /// Rank 0 visits each rank's bytes, in order. If `visit` throws, this throws on all ranks.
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

  /// Takes bytes for each rank, and gives those from each.
  template <deferred = void>
  [[nodiscard]] std::vector<std::string> exchange(std::vector<std::string> buffers) const {
    if (size_ == 1) return buffers;
    return ranks_->exchange(buffers);
  }

  /// Every rank's items, in the order of the ranks.
  template <plain_data Item>
  [[nodiscard]] std::vector<Item> concatenate(const std::vector<Item>& mine) const {
    std::string bytes;
    for (const Item& each : mine) bytes += bytes_of(each);
    std::vector<Item> all;
    for (const std::string& theirs : all_gather(std::move(bytes))) {
      for (byte_reader next(theirs); !next.rest().empty();) all.push_back(next.take<Item>());
    }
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
