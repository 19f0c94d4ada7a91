#pragma once

#include <concepts>
#include <pdes/model/detail/process/groups.hpp>
#include <pdes/model/process_handle.hpp>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes {

/// What `any_of`, `all_of` and `within` take: a call that a process could await, or the handle of a process. A task
/// must be spawned first, and a wait that has a name must be passed by `std::move`.
template <class Thing>
concept waitable = detail::is_process_handle<std::remove_cvref_t<Thing>> || std::derived_from<Thing, detail::operation>;

namespace detail {

template <waitable Thing>
auto operation_for(Thing&& thing) {
  if constexpr (is_process_handle<std::remove_cvref_t<Thing>>) {
    return thing.join();
  } else {
    return std::forward<Thing>(thing);
  }
}

template <waitable Thing>
using operation_type = decltype(operation_for(std::declval<Thing>()));

template <group_rule Rule, waitable Thing>
auto group_of(std::vector<Thing>& things) {
  std::vector<operation_type<Thing>> parts;
  parts.reserve(things.size());
  for (Thing& each : things) parts.push_back(operation_for(std::move(each)));
  return vector_group<Rule, operation_type<Thing>>(std::move(parts));
}

template <class Thing>
concept must_be_converted =
    is_task<std::remove_cvref_t<Thing>> ||
    (std::is_lvalue_reference_v<Thing> && std::derived_from<std::remove_cvref_t<Thing>, operation>);

template <bool Allowed>
constexpr auto refuse_unwaitable() {
  static_assert(Allowed,
                "pdes: any_of, all_of and within take calls and handles; pass a task through sim.spawn, and a named "
                "wait by std::move");
}

}  // namespace detail

/// `co_await pdes::any_of(a, b)` waits for the first of these, and withdraws the others. It gives a tuple with an item
/// for each: a `std::optional` of its result, or a `bool` if it has none. Exactly one is true. Of several that can
/// happen at once, the first does.
///
/// A wait that is *withdrawn* leaves its queue, and gives back what it has got. To withdraw the wait for a process does
/// not stop that process.
template <waitable... Things>
[[nodiscard("pdes: await this")]] auto any_of(Things&&... things) {
  return detail::tuple_group<detail::group_rule::any, detail::operation_type<Things>...>(
      detail::operation_for(std::forward<Things>(things))...);
}

/// `co_await pdes::all_of(a, b)` waits for all of these, and gives a tuple of their results, with `true` for one that
/// has none. If a process among them fails, it throws that exception at once, and withdraws the others.
template <waitable... Things>
[[nodiscard("pdes: await this")]] auto all_of(Things&&... things) {
  return detail::tuple_group<detail::group_rule::all, detail::operation_type<Things>...>(
      detail::operation_for(std::forward<Things>(things))...);
}

/// `co_await pdes::any_of(things)` waits for the first in a vector, and withdraws the others. It gives a vector with a
/// `std::optional` or a `bool` for each, of which exactly one is true. With no things it throws `error`.
template <waitable Thing>
[[nodiscard("pdes: await this")]] auto any_of(std::vector<Thing> things) {
  return detail::group_of<detail::group_rule::any>(things);
}

/// `co_await pdes::all_of(things)` waits for all in a vector, which may be empty, and gives a vector of their results.
template <waitable Thing>
[[nodiscard("pdes: await this")]] auto all_of(std::vector<Thing> things) {
  return detail::group_of<detail::group_rule::all>(things);
}

/// `co_await pdes::within(timeout, thing)` waits for `thing`, but for no longer than `timeout` of virtual time. It
/// gives a `std::optional` of the result, or a `bool` if there is none. After the timeout that is false, and the thing
/// is withdrawn. A timeout of `never` sets no limit.
template <detail::arithmetic Span, waitable Thing>
[[nodiscard("pdes: await this")]] auto within(Span timeout, Thing&& thing) {
  return detail::limited_operation(detail::operation_for(std::forward<Thing>(thing)), detail::time_span(timeout));
}

// These exist only to give a message.
/// @cond

template <class... Things>
  requires(detail::must_be_converted<Things> || ...)
auto any_of(Things&&... /*things*/) {
  detail::refuse_unwaitable<sizeof...(Things) == 0>();
}

template <class... Things>
  requires(detail::must_be_converted<Things> || ...)
auto all_of(Things&&... /*things*/) {
  detail::refuse_unwaitable<sizeof...(Things) == 0>();
}

template <detail::arithmetic Span, detail::must_be_converted Thing>
auto within(Span /*timeout*/, Thing&& /*thing*/) {
  detail::refuse_unwaitable<waitable<Thing>>();
}

/// @endcond

}  // namespace pdes
