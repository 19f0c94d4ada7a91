#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/topology.hpp>
#include <vector>

namespace pdes::detail {

/// One member's neighbours in a reduction over any number of members (Perumalla, section 2.6).
///
/// Each member of a node is a child of the node's first. The largest power of two of those leaders form the butterfly,
/// where at stage k each trades values with the one whose number differs in bit k. Each other leader is a child of one
/// of them. On a single node, every member leads.
class butterfly_links {
 public:
  struct link {
    std::size_t peer;
    std::uint32_t back;  // The number of this link at the peer.
  };

  butterfly_links() = default;

  PDES_COLD butterfly_links(std::size_t self, const index_ranges& nodes) {
    const bool flat = nodes.size() == 1;
    const std::size_t leaders = flat ? nodes.members() : nodes.size();
    const auto leader = [&](std::size_t node) { return flat ? node : nodes.first(node); };
    const auto followers = [&](std::size_t node) { return flat ? 0 : nodes.count(node) - 1; };
    const std::size_t home = flat ? self : nodes.group_of(self);
    const std::size_t core = std::bit_floor(leaders);
    const auto stages = static_cast<std::size_t>(std::countr_zero(core));
    const auto add = [this](std::size_t peer, std::size_t back) {
      all.push_back({peer, static_cast<std::uint32_t>(back)});
    };

    has_parent = self != leader(home) || home >= core;
    first_child = has_parent ? 1 : stages;
    if (self != leader(home)) {
      add(leader(home), (home < core ? stages : 1) + self - leader(home) - 1);
      return;
    }
    if (has_parent) add(leader(home - core), stages + followers(home - core));
    for (std::size_t stage = 0; all.size() < first_child; ++stage) add(leader(home ^ (std::size_t{1} << stage)), stage);
    for (std::size_t child = 1; child <= followers(home); ++child) add(self + child, 0);
    if (home + core < leaders) add(leader(home + core), 0);
  }

  std::vector<link> all;  // The parent or else the partners by stage, and then the children.
  std::size_t first_child = 0;
  bool has_parent = false;
};

/// One member's part in a series of reductions by point-to-point signals, which may arrive in any order.
template <std::semiregular Signal>
class butterfly_reduction {
  using value_type = decltype(Signal::value);

 public:
  butterfly_reduction() = default;
  butterfly_reduction(std::size_t self, const index_ranges& nodes) : links_(self, nodes) {}

  [[nodiscard]] const butterfly_links& links() const { return links_; }

  /// Whether a signal has come for a reduction that this member has not joined.
  [[nodiscard]] bool is_called() const { return caller_ != nobody; }

  void accept(const Signal& message) {
    if (message.sequence > sequence_) caller_ = std::min<std::size_t>(caller_, message.link);
    if (message.has_value) inbox_.push_back(message);
  }

  /// Calls the neighbours to the next reduction. A member that was itself called at some stage calls only the
  /// partners below it, so the call spreads as a binomial tree.
  template <std::invocable<std::size_t, const Signal&> Send>
  void jump_start(Send send) const {
    for (std::size_t link = 0; link < links_.all.size(); ++link) {
      const bool value_leaves_at_once = link == 0 && links_.first_child == links_.all.size();
      const bool called_by_another = link < links_.first_child ? link >= caller_ : link == caller_;
      if (!value_leaves_at_once && !called_by_another)
        send(links_.all[link].peer, Signal{sequence_ + 1, links_.all[link].back, false, {}});
    }
  }

  void join(const value_type& value) {
    ++sequence_;
    caller_ = nobody;
    value_ = value;
    next_child_ = links_.first_child;
    stage_ = offered_ = 0;
  }

  /// Goes as far as the signals so far allow.
  template <std::invocable<std::size_t, const Signal&> Send>
  std::optional<value_type> result(Send send) {
    const auto offer = [&](std::size_t link) {
      send(links_.all[link].peer, Signal{sequence_, links_.all[link].back, true, value_});
    };
    for (; next_child_ < links_.all.size(); ++next_child_) {
      if (!take(next_child_, false)) return std::nullopt;
    }
    for (; stage_ < links_.first_child; ++stage_) {
      if (offered_ == stage_) offer(offered_++);
      if (!take(stage_, links_.has_parent)) return std::nullopt;
    }
    for (std::size_t child = links_.first_child; child < links_.all.size(); ++child) offer(child);
    return value_;
  }

 private:
  static constexpr std::size_t nobody = SIZE_MAX;

  bool take(std::size_t link, bool is_result) {
    const auto found = std::find_if(inbox_.begin(), inbox_.end(), [&](const Signal& message) {
      return message.sequence == sequence_ && message.link == link;
    });
    if (found == inbox_.end()) return false;
    if (is_result) value_ = {};
    value_.merge(found->value);
    *found = inbox_.back();
    inbox_.pop_back();
    return true;
  }

  butterfly_links links_;
  std::uint64_t sequence_ = 0;
  std::size_t next_child_ = 0, stage_ = 0, offered_ = 0, caller_ = nobody;
  value_type value_;
  unshared_vector<Signal> inbox_;  // A neighbour is at most one reduction ahead.
};

}  // namespace pdes::detail
