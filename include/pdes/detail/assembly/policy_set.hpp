#pragma once

#include <boost/hana/find_if.hpp>
#include <boost/hana/tuple.hpp>
#include <concepts>
#include <memory>
#include <pdes/balance/concept.hpp>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/detail/layout/layout.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/observe/concept.hpp>
#include <pdes/placement/concept.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/step_check.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <pdes/window/concept.hpp>
#include <string_view>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Lets a test decide on the layout.
struct own_layout_chooser {
  using kind = own_layout_chooser;
  static constexpr std::string_view name = "own";

  std::shared_ptr<layout_chooser> chooser{};
};

template <class Policy>
inline constexpr bool is_valid_policy =
    sync::policy<Policy> || queue::policy<Policy> || recovery::policy<Policy> || gvt::policy<Policy> ||
    trigger::policy<Policy> || window::policy<Policy> || transport::policy<Policy> || placement::policy<Policy> ||
    balance::policy<Policy> || checkpoint::policy<Policy> || observe::policy<Policy> ||
    policy_of_kind<Policy, check_switch_kind> || std::same_as<Policy, own_layout_chooser>;
template <class... Policies>
inline constexpr bool is_valid_policy<one_of<Policies...>> = (is_valid_policy<Policies> && ...);

template <class Policy>
consteval bool check_policy() {
  static_assert(is_valid_policy<Policy>,
                "pdes: this is no policy: it needs a `kind`, a `name` and the members that its kind's concept lists");
  return is_valid_policy<Policy>;
}

template <class Kind, class... Policies>
inline constexpr int count_of_kind = (0 + ... + int{std::same_as<Kind, typename Policies::kind>});

/// False, after a static assertion has said why, if these cannot be the policies of one simulation.
template <class... Policies>
consteval bool check_policies() {
  if constexpr ((check_policy<Policies>() && ...)) {
    constexpr bool distinct_kinds = ((count_of_kind<typename Policies::kind, Policies...> == 1) && ...);
    static_assert(distinct_kinds, "pdes: two policies of one kind; give one, or let pdes::one_of choose at run time");
    return distinct_kinds;
  } else {
    return false;
  }
}

/// The policy of the fallback's kind, or else the fallback. It searches pointers, since policies are slow to compile
/// copies of.
template <named_policy Fallback, any_policy... Policies>
const auto& pick(const Policies&... policies) {
  const auto is_of_kind = []<class Policy>(const Policy* /*policy*/) {
    return hana::bool_c<std::same_as<typename Policy::kind, typename Fallback::kind>>;
  };
  if constexpr (count_of_kind<typename Fallback::kind, Policies...> == 0) {
    static const Fallback usual{};
    return usual;
  } else {
    return *hana::find_if(hana::make_tuple(&policies...), is_of_kind).value();
  }
}

template <named_policy Fallback, any_policy... Policies>
using picked = std::remove_cvref_t<decltype(pick<Fallback>(std::declval<const Policies&>()...))>;

/// Whether there is a policy of the fallback's kind that is not the fallback itself.
template <named_policy Fallback, any_policy... Policies>
inline constexpr bool is_named = !std::same_as<picked<Fallback, Policies...>, Fallback>;

}  // namespace pdes::detail
