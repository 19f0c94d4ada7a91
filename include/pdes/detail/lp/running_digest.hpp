#pragma once

#include <cstdint>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>

namespace pdes::detail {

/// The digest of some LPs: a sum with a term for each. It is either kept up to date at every event, or unknown.
class running_digest {
 public:
  /// The sum for LPs that have run no event is 0.
  explicit running_digest(bool is_known) : is_known_(is_known) {}

  [[nodiscard]] bool is_known() const { return is_known_; }
  [[nodiscard]] std::uint64_t sum() const { return sum_; }

  void change(lp_id lp, std::uint64_t from, std::uint64_t to) { sum_ += term(lp, to) - term(lp, from); }

 private:
  static std::uint64_t term(lp_id lp, std::uint64_t digest) { return mix(digest * (2 * std::uint64_t{lp} + 1)); }

  std::uint64_t sum_ = 0;
  bool is_known_;
};

}  // namespace pdes::detail
