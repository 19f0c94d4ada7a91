#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/pure_function.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/model/detail/codec.hpp>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// A sum of whole numbers is the same in any order.
template <class Sum, class Measured, class Combine>
concept exact_sum_of = std::integral<Sum> && std::integral<Measured> && !std::same_as<Sum, bool> &&
                       sizeof(Sum) <= sizeof(std::uint64_t) && std::same_as<Combine, std::plus<>>;

/// Another function may have effects, which the caller expects on every rank.
template <class Combine, class Value>
concept standard_fold = std::same_as<Combine, std::plus<Value>> || std::same_as<Combine, std::multiplies<Value>> ||
                        std::same_as<Combine, std::bit_and<Value>> || std::same_as<Combine, std::bit_or<Value>> ||
                        std::same_as<Combine, std::bit_xor<Value>> || std::same_as<Combine, std::logical_and<Value>> ||
                        std::same_as<Combine, std::logical_or<Value>>;

template <class Combine>
inline constexpr bool is_declared_pure = false;

template <class Function>
inline constexpr bool is_declared_pure<pure_function<Function>> = true;

/// All that the fold has made is in its sum, and that can go to another rank.
template <class Sum, class Measured, class Combine>
concept relayable_fold = (arithmetic<Sum> || std::same_as<Sum, Measured>) &&
                         (standard_fold<Combine, void> || standard_fold<Combine, Sum> || is_declared_pure<Combine>);

/// Folds the measures of some LPs of one type into `sum`, in the order of their ids, where the run has a gatherer.
///
/// An exact sum is a reduction over the ranks. Any other fold must go in order to keep its bits, so its sum passes from
/// rank to rank. Only where that cannot be does every rank see every measure.
template <plain_data Measured, std::movable Sum, std::invocable<const void*> Measure, std::destructible Combine>
void reduce_measures(run_state& run, directory::id_range all, Sum& sum, const Measure& measure, Combine& combine) {
  run.ranks().require_same({{"asked for the LPs", concat(all.first, " up to ", all.last)}});
  if constexpr (exact_sum_of<Sum, Measured, Combine>) {
    if (run.holds_all_lps()) {
      std::uint64_t own = 0;
      run.ranks().throw_on_all([&] {
        run.for_each_hosted(all.first, all.last, [&](lp_id id) {
          own += static_cast<std::uint64_t>(static_cast<Sum>(measure(run.find(id, lp_access::read).lp)));
          return true;
        });
      });
      sum = static_cast<Sum>(static_cast<std::uint64_t>(sum) + run.ranks().reduce(own, std::plus<>()));
      return;
    }
  }
  const codec values = bitwise_serializer::codec_for<Measured>();
  const auto write = [&](const void* lp, std::string& bytes) { bytes += bytes_of<Measured>(measure(lp)); };
  const auto add = [&](const void* value) {
    sum = combine(std::move(sum), Measured(*static_cast<const Measured*>(value)));
  };
  if constexpr (relayable_fold<Sum, Measured, Combine>) {
    if (run.gatherer()->relay_measures(all.first, all.last, values, write, add,
                                       {reinterpret_cast<char*>(&sum), sizeof sum}))
      return;
  }
  run.gatherer()->for_each_measure(all.first, all.last, values, write, add);
}

}  // namespace pdes::detail
