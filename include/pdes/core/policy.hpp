#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/released_names.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>

namespace pdes {

/// What all policies share: they can be copied, and have a `kind` and a `name`. The member type `kind` picks a policy
/// from an argument list, and the static `name` stands for it in reports.
template <class Policy>
concept named_policy = std::copy_constructible<Policy> && requires {
  typename Policy::kind;
  { Policy::name } -> std::convertible_to<std::string_view>;
};

/// A policy whose member type `kind` is `Kind`, such as `queue::kind`.
template <class Policy, class Kind>
concept policy_of_kind = named_policy<Policy> && std::same_as<typename Policy::kind, Kind>;

/// A policy that is one of several of a kind, chosen at run time. It starts as the first.
///
/// The choice costs a branch in each quantum for a GVT algorithm, trigger or window. For the other kinds it is made
/// once, when the simulation is built, and each alternative is compiled.
template <named_policy First, named_policy... Others>
class one_of {
 public:
  using kind = typename First::kind;  ///< The kind of policy that all the alternatives are.
  static_assert((std::same_as<kind, typename Others::kind> && ...), "pdes: one_of takes policies of one kind");

  /// The names of the alternatives, in their order.
  static constexpr std::array<std::string_view, 1 + sizeof...(Others)> names{First::name, Others::name...};

  /// Holds the first alternative, with its default settings.
  one_of() = default;

  /// Holds `policy`, with its settings. The conversion is implicit.
  template <class Policy>
    requires(std::same_as<Policy, First> || ... || std::same_as<Policy, Others>)
  one_of(Policy policy) : chosen_(std::move(policy)) {}  // NOLINT(google-explicit-constructor): as std::variant

  /// The alternative called `name`, with its default settings. Throws `setup_error` if there is none of that name, or
  /// it has no default settings.
  static one_of named(std::string_view name) {
    one_of choice;
    if (choice.template choose<First>(name) || (choice.template choose<Others>(name) || ...)) return choice;
    std::string known(First::name);
    ((known += ", ", known += Others::name), ...);
    throw setup_error(detail::concat("'", name, "' is not among this program's choices: ", known));
  }

  /// The name of the alternative that it holds.
  [[nodiscard]] std::string_view name() const { return names[chosen_.index()]; }

  /// Calls `visitor` with the alternative that it holds, and returns the result, as `std::visit` does.
  template <std::invocable<First&> Visitor>
  decltype(auto) visit(Visitor&& visitor) {
    return std::visit(std::forward<Visitor>(visitor), chosen_);
  }

  /// Calls `visitor` with the alternative as a constant, and returns the result. It is unconstrained, since trying a
  /// generic visitor on a constant policy would compile it for one.
  template <class Visitor>
  decltype(auto) visit(Visitor&& visitor) const {
    return std::visit(std::forward<Visitor>(visitor), chosen_);
  }

 private:
  template <named_policy Policy>
  bool choose(std::string_view name) {
    if (name != Policy::name) return false;
    if constexpr (std::default_initializable<Policy>) {
      chosen_.template emplace<Policy>();
      return true;
    } else {
      throw setup_error(detail::concat("'", name, "' has no default settings, so it cannot be chosen by name"));
    }
  }

  std::variant<First, Others...> chosen_;
};

namespace detail {

template <class T>
inline constexpr bool is_one_of = false;
template <class... Policies>
inline constexpr bool is_one_of<one_of<Policies...>> = true;

}  // namespace detail

/// A policy, or a `one_of` of policies.
template <class Policy>
concept any_policy = named_policy<Policy> || detail::is_one_of<Policy>;

namespace detail {

/// Calls `action` with the policy, or with the alternative that a `one_of` holds.
template <class Policy, class Action>
  requires any_policy<std::remove_const_t<Policy>>
decltype(auto) with(Policy& policy, Action&& action) {
  if constexpr (is_one_of<std::remove_const_t<Policy>>) {
    return policy.visit(std::forward<Action>(action));
  } else {
    return std::forward<Action>(action)(policy);
  }
}

template <any_policy Policy>
std::string_view name_of(const Policy& policy) {
  if constexpr (is_one_of<Policy>) {
    return policy.name();
  } else {
    return Policy::name;
  }
}

}  // namespace detail
}  // namespace pdes
