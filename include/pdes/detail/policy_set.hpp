#pragma once

#include <boost/hana/find_if.hpp>
#include <boost/hana/tuple.hpp>
#include <concepts>
#include <pdes/balance/concept.hpp>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/type_list.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/placement/concept.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/trigger/concept.hpp>
#include <pdes/window/concept.hpp>

namespace pdes::detail {

template <class Policy>
inline constexpr bool is_valid_policy =
    sync::policy<Policy> || queue::policy<Policy> || recovery::policy<Policy> || gvt::policy<Policy> ||
    trigger::policy<Policy> || window::policy<Policy> || transport::policy<Policy> || placement::policy<Policy> ||
    balance::policy<Policy> || checkpoint::policy<Policy>;
template <class... Policies>
inline constexpr bool is_valid_policy<one_of<Policies...>> = (is_valid_policy<Policies> && ...);

template <class Policy>
consteval bool check_policy() {
  static_assert(is_valid_policy<Policy>,
                "pdes: this is no policy: it needs a `kind`, a `name` and the members that its kind's concept lists");
  return is_valid_policy<Policy>;
}

/// False, after a static assertion has said why, if these cannot be the policies of one simulation.
template <class... Policies>
consteval bool check_policies() {
  if constexpr ((check_policy<Policies>() && ...)) {
    using kinds = type_list<typename Policies::kind...>;
    static_assert(std::same_as<distinct<kinds>, kinds>,
                  "pdes: two policies of one kind; give one, or let pdes::one_of choose at run time");
    return std::same_as<distinct<kinds>, kinds>;
  } else {
    return false;
  }
}

/// The policy of the fallback's kind, or else the fallback.
template <named_policy Fallback, any_policy... Policies>
auto pick(const Policies&... policies) {
  const auto is_of_kind = []<class Policy>(const Policy& /*policy*/) {
    return hana::bool_c<std::same_as<typename Policy::kind, typename Fallback::kind>>;
  };
  return hana::find_if(hana::make_tuple(policies..., Fallback{}), is_of_kind).value();
}

}  // namespace pdes::detail
