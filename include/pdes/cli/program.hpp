#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <pdes/cli/model_results.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/pdes.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes::detail {

template <class Choice>
struct first_choice;
template <named_policy First, named_policy... Others>
struct first_choice<one_of<First, Others...>> : std::type_identity<First> {};

template <class Choice>
concept policy_choice = is_one_of<Choice>;

template <policy_choice Choice, named_policy... Policies>
inline constexpr bool offers_any = (std::constructible_from<Choice, Policies> || ...);

using usual_recoveries = one_of<recovery::adaptive, recovery::copy>;

/// Those of a program's recoveries that are compiled with every queue.
template <policy_choice Recoveries>
using recoveries_for_all_queues =
    std::conditional_t<std::same_as<typename first_choice<Recoveries>::type, recovery::adaptive> &&
                           offers_any<Recoveries, recovery::copy>,
                       usual_recoveries, one_of<typename first_choice<Recoveries>::type>>;

/// What gives `--recovery checked` to a program with these choices.
template <policy_choice Protocols, policy_choice Recoveries>
constexpr auto check_switch_for([[maybe_unused]] bool is_on) {
  if constexpr (offers_any<Recoveries, recovery::checked>) {
    return no_check_switch();
  } else if constexpr (!offers_any<Protocols, sync::optimistic, sync::mixed>) {
    return check_switch<copied_types::none>{is_on};
  } else if constexpr (offers_any<Recoveries, recovery::adaptive, recovery::copy, recovery::periodic>) {
    return check_switch<copied_types::all>{is_on};
  } else {
    return check_switch<offers_any<Recoveries, recovery::reverse> ? copied_types::without_undo : copied_types::none>{
        is_on};
  }
}

}  // namespace pdes::detail

namespace pdes::cli {

/// A simulation program with the standard flags.
///
/// Declare the model's own flags on it, and return its `main` with a body that builds the model and calls `run`.
///
/// The template arguments are a `one_of` for each kind of policy that is compiled into the event loop, with its default
/// first. By default they are every protocol, `queue::buckets`, and `recovery::adaptive` and `recovery::copy`. It
/// compiles each queue with the default recovery, and each recovery with the default queue. It offers
/// `recovery::checked` in any case.
template <detail::policy_choice Protocols = any_sync, detail::policy_choice Queues = one_of<queue::buckets>,
          detail::policy_choice Recoveries = detail::usual_recoveries>
class program : public run_flags {
 public:
  /// Makes a program with no flags of its own yet. `--help` shows `name` and `description`.
  program(std::string name, std::string description)
      : run_flags(std::move(name), std::move(description), {names<Protocols>(), names<Queues>(), recovery_names()}) {}

  /// Runs `model` as the flags say, to `--end` or else to `default_end`, and reports.
  ///
  /// Call it in the body of `main`. After the run, `measure(simulation, results)` adds the model's own results. Under
  /// mpirun, every rank calls both. Throws `usage_error` if the flags do not suit the model.
  ///
  /// A program with several models can compile fewer queues and recoveries for some, by naming them as `ItsQueues` and
  /// `ItsRecoveries`.
  template <detail::policy_choice ItsQueues = Queues, detail::policy_choice ItsRecoveries = Recoveries, any_model Model,
            std::invocable<const simulation<Model>&, model_results&> Measure>
  void run(const Model& model, typename Model::time_type default_end, Measure measure) {
    using time_type = typename Model::time_type;
    const time_type end =
        end_.empty() ? default_end : detail::parse_number<time_type>("--end", end_, 0, never<time_type>);
    if (queue_ != Queues::names[0] && !is_among<detail::recoveries_for_all_queues<Recoveries>>(recovery_)) {
      throw usage_error(detail::concat("--queue ", queue_, " with --recovery ", recovery_,
                                       " is not compiled in; this program has every queue with ", Recoveries::names[0],
                                       ", and every recovery with ", Queues::names[0]));
    }
    require_among<ItsQueues>("--queue", queue_);
    if (recovery_ != recovery::checked::name) require_among<ItsRecoveries>("--recovery", recovery_of<ItsRecoveries>());
    if (recovery_ == recovery::checked::name && detail::model_traits<Model>::all_irreversible)
      warn("--recovery checked tries no event, since every LP is irreversible");
    if (detail::model_traits<Model>::any_pinned) refuse_travel();
    suit_placement(model.has_graph());
    const std::unique_ptr<Model> warmed = with_warm_up(model);
    note_times(end, (warmed ? *warmed : model).warm_up());
    supervise([&](const options& given, model_results& found) {
      simulation<Model> running =
          start<ItsQueues, ItsRecoveries>(warmed ? *warmed : model, detail::with_end(given, end));
      if (trace_) begin_trace([&] { running.trace(*trace_); });
      const bool records = !recorded_profile_.empty();
      const weighted_graph graph = records ? running.load_graph_until(end) : weighted_graph();
      records ? running.finish() : static_cast<void>(running.run());
      if (records) write_profile(graph);
      unreported_ = running.last_result();
      waiting_ =
          running.last_result().stop_reason == stop_reason::out_of_events ? running.waiting(10) : waiting_processes();
      measure(std::as_const(running), found);
      return running.last_result();
    });
  }

 private:
  template <detail::arithmetic Time>
  PDES_COLD void note_times(Time end, Time warm_up) {
    const auto text = [](Time time) {
      return std::integral<Time> ? detail::concat(time) : detail::number_text(static_cast<double>(time));
    };
    times_.clear();
    if (end < never<Time>) times_.emplace_back("end", text(end));
    if (warm_up > 0) times_.emplace_back("warm-up", text(warm_up));
    if (warm_up > 0 && warm_up >= end)
      warn(detail::concat("the warm-up lasts until time ", warm_up, ", so the statistics leave out the whole run"));
  }

  /// A copy, if the flags set another warm-up time.
  template <any_model Model>
  [[nodiscard]] PDES_COLD std::unique_ptr<Model> with_warm_up(const Model& model) const {
    using time_type = typename Model::time_type;
    if (warm_up_.empty()) return nullptr;
    if (!detail::model_access::has_statistics(model)) throw usage_error("--warm-up: this model declares no statistics");
    auto copy = std::make_unique<Model>(model);
    copy->set_warm_up(detail::parse_number<time_type>("--warm-up", warm_up_, 0, never<time_type> - 1));
    return copy;
  }

  static void begin_trace(detail::function_ref<void()> begin) {
    try {
      begin();
    } catch (const setup_error& refusal) {
      throw usage_error(refusal.what());
    }
  }

  template <detail::policy_choice Choice>
  static std::vector<std::string> names() {
    return {Choice::names.begin(), Choice::names.end()};
  }

  template <detail::policy_choice Choice>
  static bool is_among(std::string_view name) {
    return std::ranges::count(Choice::names, name) > 0;
  }

  /// A model that is compiled without the usual default takes plain copies.
  template <detail::policy_choice ItsRecoveries>
  [[nodiscard]] std::string recovery_of() const {
    const bool falls_back =
        !given("--recovery") && recovery_ == recovery::adaptive::name && !is_among<ItsRecoveries>(recovery_);
    return falls_back ? std::string(recovery::copy::name) : recovery_;
  }

  static std::vector<std::string> recovery_names() {
    std::vector<std::string_view> all(Recoveries::names.begin(), Recoveries::names.end());
    if (std::ranges::count(all, recovery::checked::name) == 0) all.push_back(recovery::checked::name);
    return {all.begin(), all.end()};
  }

  template <detail::policy_choice Choice>
  static void require_among(const std::string& flag, const std::string& name) {
    try {
      static_cast<void>(Choice::named(name));
    } catch (const setup_error& refusal) {
      throw usage_error(detail::concat(flag, " for this model: ", refusal.what()));
    }
  }

  template <detail::policy_choice ItsQueues, detail::policy_choice ItsRecoveries, any_model Model>
  [[nodiscard]] simulation<Model> start(const Model& model,
                                        const basic_options<typename Model::time_type>& chosen) const {
    Protocols protocol = Protocols::named(sync_);
    if constexpr (std::constructible_from<Protocols, sync::out_of_core>) {
      if (sync_ == sync::out_of_core::name) protocol = out_of_core_;
    }
    const std::string wanted = recovery_of<ItsRecoveries>();
    const bool is_listed = is_among<ItsRecoveries>(wanted);
    const auto checks = detail::check_switch_for<Protocols, ItsRecoveries>(!is_listed);
    const auto with = [&](const auto& queue, const auto& recovery) {
      if constexpr (detail::model_traits<Model>::any_pinned) {
        return simulation<Model>(model, chosen, protocol, queue, recovery, gvt_, trigger_, window_, transport_,
                                 placement_, observer_, checks);
      } else {
        return simulation<Model>(model, chosen, protocol, queue, recovery, gvt_, trigger_, window_, transport_,
                                 placement_, balance_, checkpoints_, observer_, checks);
      }
    };
    using with_any_queue = detail::recoveries_for_all_queues<ItsRecoveries>;
    if constexpr (!std::same_as<with_any_queue, ItsRecoveries>) {
      if (is_listed && !is_among<with_any_queue>(wanted))
        return with(typename detail::first_choice<ItsQueues>::type(), ItsRecoveries::named(wanted));
    }
    return with(ItsQueues::named(queue_), is_listed ? with_any_queue::named(wanted) : with_any_queue());
  }
};

}  // namespace pdes::cli
