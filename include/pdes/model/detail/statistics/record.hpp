#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/model/detail/statistics/recorder.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <pdes/model/statistic.hpp>
#include <string>
#include <string_view>
#include <type_traits>

namespace pdes::detail {

template <class Value>
concept sample_value = std::is_arithmetic_v<Value>;

/// One call of `count`, `record` or `change`.
struct sample_request {
  std::uint64_t key;
  std::string_view name;
  statistic_kind kind;
  double value;
  std::optional<std::int64_t> label{};
  std::optional<std::string_view> label_text{};
};

/// Checks a sample that found no buffer, and records it.
template <deferred = void>
class sample_check {
 public:
  [[gnu::noinline]] static void record(side_effects& effects, const event_key& event, const sample_request& asked) {
    if (effects.muted) return;
    auto* const recorder = static_cast<worker_recorder<>*>(effects.recorder);
    const running_statistic<>* const to = recorder != nullptr ? recorder->catalog().find(asked.key) : nullptr;
    if (to == nullptr) [[unlikely]]
      return refuse_name(effects, asked);
    const std::uint64_t group = group_of(*to, event, asked);
    const double time = recorder->time_of(event.stamp);
    if (group >= to->groups || !std::isfinite(asked.value) || time >= to->end_of_series) [[unlikely]]
      return refuse_sample(effects, *to, time, asked);
    effects.is_speculating ? recorder->add_speculatively(*to, static_cast<std::uint32_t>(group), event, asked.value)
                           : recorder->add(*to, static_cast<std::uint32_t>(group), {event.stamp, time, asked.value});
  }

 private:
  static constexpr std::uint64_t no_group = UINT64_MAX;

  static std::uint64_t group_of(const running_statistic<>& to, const event_key& event, const sample_request& asked) {
    if (asked.label_text) return to.definition->find_label(*asked.label_text).value_or(no_group);
    if (asked.label) return to.is_labelled ? static_cast<std::uint64_t>(*asked.label) : no_group;
    if (to.is_labelled) return no_group;
    return to.is_for_each_lp ? std::uint64_t{event.receiver()} - to.first_lp : 0;
  }

  static const char* call_for(statistic_kind kind) {
    if (kind == statistic_kind::counter) return "count";
    return kind == statistic_kind::tally ? "record" : "change";
  }

  PDES_COLD static void refuse_name(side_effects& effects, const sample_request& asked) {
    const std::string call = concat("called `", call_for(asked.kind), "` for '", asked.name, "', which ");
    const auto* const recorder = static_cast<worker_recorder<>*>(effects.recorder);
    if (const auto* const other = recorder != nullptr ? recorder->catalog().find(asked.name) : nullptr) {
      const statistic_kind kind = other->definition->kind();
      return effects.report(concat(call, "is a ", to_string(kind), "; call `", call_for(kind), "`"));
    }
    effects.report(concat(call, "the model has not declared; mend the name, or call `add_", to_string(asked.kind),
                          "` on the model"));
  }

  PDES_COLD static void refuse_sample(side_effects& effects, const running_statistic<>& to, double time,
                                      const sample_request& asked) {
    const std::string gave = concat("gave the ", to_string(asked.kind), " '", asked.name, "' ");
    const std::size_t labels = to.definition->options().labels.size();
    if (!std::isfinite(asked.value)) {
      effects.report(
          concat(gave, "a value that is ", std::isnan(asked.value) ? "NaN" : "infinite", "; check how it is computed"));
    } else if (time >= to.end_of_series) {
      effects.report(to.too_many_points(time));
    } else if (asked.label || asked.label_text) {
      effects.report(concat(gave, "the label ",
                            asked.label ? concat(*asked.label) : concat("'", asked.label_text.value_or(""), "'"),
                            ", which is not among the ", labels, " that it was declared with"));
    } else if (const auto& owner = to.definition->owner()) {
      effects.report(concat(gave, "a value, but that is kept for each LP of type ", owner->name));
    } else {
      effects.report(concat(gave, "no label, but it has ", labels, "; pass one after the value"));
    }
  }
};

/// The usual sample only goes into a buffer, which a speculative or muted handler has none of.
template <statistic_kind Kind, statistic_label... Label>
  requires(sizeof...(Label) <= 1)
[[gnu::always_inline]] inline void record_sample(side_effects& effects, const event_key& event, double time,
                                                 const statistic_name& name, double value, const Label&... label) {
  const std::uint64_t key = statistic_key(name, Kind);
  const auto try_key = [&](std::uint64_t wanted) __attribute__((always_inline)) {
    // NOLINTNEXTLINE(misc-redundant-expression): it is NaN for an infinite value too, and quicker than std::isfinite
    return !std::isnan(value - value) &&
           try_to_buffer < Kind == statistic_kind::level > (*effects.buffers, wanted, {event.stamp, time, value});
  };
  if constexpr (sizeof...(Label) == 0) {
    if (!try_key(key)) [[unlikely]]
      sample_check<>::record(effects, event, {key, name.text(), Kind, value});
  } else if constexpr ((std::convertible_to<const Label&, std::string_view> && ...)) {
    sample_check<>::record(effects, event, {key, name.text(), Kind, value, std::nullopt, std::string_view(label)...});
  } else if (!try_key(labelled_key(key, static_cast<std::uint64_t>(label)...))) {
    sample_check<>::record(effects, event, {key, name.text(), Kind, value, static_cast<std::int64_t>(label)...});
  }
}

}  // namespace pdes::detail
