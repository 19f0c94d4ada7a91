#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <string>

namespace pdes::detail {

/// The flags for the protocol and the policies of its loops.
class policy_flags final : public flag_group {
 public:
  struct choices {
    std::string &protocol, &queue, &recovery;
    cli::any_gvt& gvt;
    cli::any_trigger& trigger;
    cli::any_window& window;
  };

  policy_flags(cli::run_flags& program, const choices& chosen, offered_policies offered)
      : flag_group(program), chosen_(chosen), offered_(std::move(offered)), gvt_(chosen.gvt.name()) {}

  void declare() override {
    begin_group("Policies");
    program().choice("--sync", chosen_.protocol, offered_.protocols, "Protocol");
    program().choice("--gvt", gvt_, {cli::any_gvt::names.begin(), cli::any_gvt::names.end()}, "GVT algorithm");
    program().option("--trigger", "NAME", "When a GVT round starts: count[:N], leash[:T], eager [count]",
                     [this](const std::string& text) { read_trigger(text); });
    program().option("--window", "T", "How far past GVT to speculate: auto, none or a time [auto]",
                     [this](const std::string& text) { read_window(text); });
    program().choice("--queue", chosen_.queue, offered_.queues, "Pending events");
    program().choice("--recovery", chosen_.recovery, offered_.recoveries, "State recovery");
  }

  void warn_of_idle_flags() const override {
    warn_if(is_sequential(), {"--gvt", "--trigger"}, under_protocol());
    warn_if(never_speculates(), {"--window"}, under_protocol());
    warn_if(never_speculates() && chosen_.recovery != recovery::checked::name, {"--recovery"}, under_protocol());
  }

  void choose() override { chosen_.gvt = cli::any_gvt::named(gvt_); }

 private:
  void read_trigger(const std::string& text) const {
    const std::size_t colon = text.find(':');
    const std::string kind = text.substr(0, colon);
    const std::string setting = colon == std::string::npos ? "" : text.substr(colon + 1);
    if (std::ranges::find(cli::any_trigger::names, text) != cli::any_trigger::names.end()) {
      chosen_.trigger = cli::any_trigger::named(text);
    } else if (kind == trigger::count::name) {
      chosen_.trigger = trigger::count(parse_number<std::int64_t>("N in --trigger count:N", setting, 1, never<ticks>));
    } else if (kind == trigger::leash::name) {
      chosen_.trigger = trigger::leash(parse_number<double>("T in --trigger leash:T", setting, 1e-300, never<double>));
    } else {
      throw cli::usage_error(concat("--trigger cannot be '", text, "'; this program has: count[:N], leash[:T], eager"));
    }
  }

  void read_window(const std::string& text) const {
    if (text == window::adaptive::name || text == window::none::name) {
      chosen_.window = cli::any_window::named(text);
    } else {
      chosen_.window = window::fixed(parse_number<double>("--window, unless auto or none,", text, 0, never<double>));
    }
  }

  choices chosen_;
  offered_policies offered_;
  std::string gvt_;
};

}  // namespace pdes::detail
