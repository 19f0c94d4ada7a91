#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <pdes/transport/detail/ranks/rank_tree.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Collectives over messages from one rank to another. MPI's own gathers and exchanges take an array with an entry for
/// every rank. These go along a tree, and cost nothing for a rank that has nothing to say.
///
/// A rank may be a call ahead of another, so each message carries its call's number, and waits here until that is made.
class tree_communicator : public transport::communicator {
 public:
  PDES_COLD std::string fold(const std::string& mine, const combiner& combine) override {
    ++call_;
    return end_call(send_down(send_up(mine, combine)));
  }

  PDES_COLD std::vector<std::string> gather(const std::string& mine, bool to_all) override {
    std::string all;
    append_field(all, mine);
    ++call_;
    all = send_up(std::move(all), std::plus<>());
    return fields_of(end_call(to_all ? send_down(std::move(all)) : std::move(all)));
  }

  PDES_COLD std::vector<std::string> exchange(const std::vector<std::string>& buffers) override {
    bytes_by_rank outgoing;
    for (std::size_t to = 0; to < buffers.size(); ++to) {
      if (!buffers[to].empty()) outgoing[to] = buffers[to];
    }
    std::vector<std::string> arrived(size());
    for (auto& [from, bytes] : exchange_sparse(std::move(outgoing))) arrived[from] = std::move(bytes);
    return arrived;
  }

  /// Rank 0 gets the strings that are not empty, in order.
  PDES_COLD std::vector<std::string> gather_nonempty(const std::string& mine) {
    std::string all;
    if (!mine.empty()) append_field(all, mine);
    ++call_;
    return fields_of(end_call(send_up(std::move(all), std::plus<>())));
  }

  /// As `collectives::exchange`. No rank knows who will send to it. So each message is acknowledged, and the ranks pass
  /// a barrier once all of theirs have been (after Hoefler, Siebert and Lumsdaine 2010).
  PDES_COLD bytes_by_rank exchange_sparse(bytes_by_rank outgoing) {
    ++call_;
    if (auto own = outgoing.extract(rank())) exchanged_.insert(std::move(own));
    for (auto& [to, bytes] : outgoing) post_as(to, purpose::exchanged, std::move(bytes));
    for (std::size_t due = outgoing.size(); due > 0; --due) take(anyone, purpose::acknowledged);
    end_call(send_down(send_up({}, std::plus<>())));
    return std::exchange(exchanged_, {});
  }

  /// The same where this rank does know.
  PDES_COLD bytes_by_rank exchange_with(bytes_by_rank outgoing, const std::set<std::size_t>& senders) {
    ++call_;
    bytes_by_rank arrived;
    if (auto own = outgoing.extract(rank())) arrived.insert(std::move(own));
    for (auto& [to, bytes] : outgoing) post_as(to, purpose::direct, std::move(bytes));
    for (const std::size_t from : senders) {
      if (from != rank()) arrived[from] = take(from, purpose::direct);
    }
    complete_posts();
    return arrived;
  }

  /// As `collectives::relay`.
  PDES_COLD std::string relay(std::string value, collectives::relay_step step) {
    ++call_;
    if (rank() > 0) value = take(rank() - 1, purpose::direct);
    step(value);
    post_as((rank() + 1) % size(), purpose::direct, std::move(value));
    return end_call(send_down(rank() == 0 ? take(size() - 1, purpose::direct) : std::string()));
  }

 protected:
  struct letter {
    std::size_t from;
    std::string bytes;
  };

  /// Begins to send to another rank, and does not wait.
  virtual void post(std::size_t to, std::string bytes) = 0;

  /// Waits for the next that any rank has posted.
  virtual letter await_letter() = 0;

  /// Waits until what this rank has posted will arrive with no further call of its own.
  virtual void complete_posts() = 0;

 private:
  enum class purpose : std::uint32_t { up, down, exchanged, acknowledged, direct };  // NOLINT(*-enum-size): no padding

  /// The last bytes of a letter.
  struct label {
    std::uint32_t call;
    purpose what;
  };

  struct waiting_letter {
    label about;
    letter contents;
  };

  static constexpr std::size_t anyone = SIZE_MAX;

  static std::vector<std::string> fields_of(const std::string& bytes) {
    std::vector<std::string> all;
    for (byte_reader next(bytes); !next.rest().empty();) all.emplace_back(next.take_field());
    return all;
  }

  /// Only the root gets the result.
  std::string send_up(std::string sum, const combiner& combine) {
    const rank_tree tree(rank(), size());
    for (const std::size_t child : tree.children) sum = combine(sum, take(child, purpose::up));
    if (!tree.is_root) post_as(tree.parent, purpose::up, std::exchange(sum, {}));
    return sum;
  }

  /// All get the root's value.
  std::string send_down(std::string value) {
    const rank_tree tree(rank(), size());
    if (!tree.is_root) value = take(tree.parent, purpose::down);
    std::for_each(tree.children.rbegin(), tree.children.rend(),
                  [&](std::size_t child) { post_as(child, purpose::down, value); });
    return value;
  }

  std::string end_call(std::string result) {
    complete_posts();
    return result;
  }

  void post_as(std::size_t to, purpose what, std::string bytes) {
    bytes += bytes_of(label{call_, what});
    post(to, std::move(bytes));
  }

  /// Meanwhile it keeps and acknowledges what others send in this call's exchange.
  PDES_COLD std::string take(std::size_t from, purpose what) {
    for (auto at = waiting_.begin();;) {
      if (at == waiting_.end()) at = waiting_.insert(at, without_label(await_letter()));
      const auto found = at++;
      const auto [call, kind] = found->about;
      const bool is_wanted = kind == what && (from == anyone || from == found->contents.from);
      if (call != call_ || (!is_wanted && kind != purpose::exchanged)) continue;
      letter taken = std::move(found->contents);
      waiting_.erase(found);
      if (is_wanted) return std::move(taken.bytes);
      post_as(taken.from, purpose::acknowledged, {});
      exchanged_[taken.from] = std::move(taken.bytes);
    }
  }

  static waiting_letter without_label(letter whole) {
    const std::size_t size = whole.bytes.size() - sizeof(label);
    const auto about = byte_reader(std::string_view(whole.bytes).substr(size)).take<label>();
    whole.bytes.resize(size);
    return {about, std::move(whole)};
  }

  std::list<waiting_letter> waiting_;
  bytes_by_rank exchanged_;
  std::uint32_t call_ = 0;
};

}  // namespace pdes::detail
