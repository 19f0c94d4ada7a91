#pragma once

#include <concepts>
#include <cstddef>
#include <exception>
#include <optional>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/model/detail/process/operation.hpp>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes::detail {

enum class group_rule : bool { any, all };

/// Waits for any or all of its parts. As soon as one part of an `any` is fulfilled, it withdraws the others, so exactly
/// one has an effect. An `all` ends early if a process among its parts fails.
template <group_rule Rule>
class group_operation : public operation {
 public:
  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& scheduler) const override {
    std::string text;
    visit_parts([&](operation& part) {
      if (part.is_waiting() && text.size() < 200)
        text += concat(text.empty() ? "" : (Rule == group_rule::any ? " or " : " and "), part.describe(scheduler));
    });
    return text.empty() ? "any of nothing" : text;
  }

  [[nodiscard]] std::exception_ptr failure() const override {
    std::exception_ptr first;
    visit_parts([&](operation& part) {
      if (!first && part.is_fulfilled()) first = part.failure();
    });
    return first;
  }

  bool try_at_once() override {
    if (Rule == group_rule::all) return false;
    bool is_first = true;
    bool is_done = false;
    visit_parts([&](operation& part) {
      std::exchange(is_first, false) ? static_cast<void>(is_done = part.try_at_once())
                                     : (is_done ? part.close() : void());
    });
    if (is_done) note_fulfilled_at_once();
    return is_done;
  }

  void on_begin(process_scheduler& scheduler) override {
    visit_parts([&](operation& part) {
      if (is_decided_) return part.close();
      ++open_;
      part.begin(scheduler, process(), this);
    });
    if (open_ == 0 && Rule == group_rule::any) throw error("waited for any of no things, which would be for ever");
    if (open_ == 0) fulfil(scheduler);
  }

 protected:
  virtual void visit_parts(function_ref<void(operation&)> visit) const = 0;

  /// Before the results are taken. If a process has failed, all else is given back.
  void throw_any_failure() {
    const std::exception_ptr first = failure();
    if (!first) return;
    visit_parts([&](operation& part) {
      part.is_fulfilled() && part.failure() == first ? part.close() : part.withdraw(*process_scheduler::active());
    });
    std::rethrow_exception(first);
  }

 private:
  void on_withdraw(process_scheduler& scheduler, bool /*was_fulfilled*/) override {
    visit_parts([&](operation& part) { part.withdraw(scheduler); });
  }

  void on_part_fulfilled(process_scheduler& scheduler, operation& first) override {
    if (Rule == group_rule::all) return;
    is_decided_ = true;
    visit_parts([&](operation& part) {
      if (&part != &first) part.withdraw(scheduler);
    });
  }

  void on_part_done(process_scheduler& scheduler, operation& part) override {
    if (is_waiting() && (Rule == group_rule::any || --open_ == 0 || part.failure())) fulfil(scheduler);
  }

  std::size_t open_ = 0;
  bool is_decided_ = false;
};

/// A part's result, as a group gives it.
template <group_rule Rule, std::derived_from<operation> Part>
auto take_part(Part& part) {
  using result = result_of<Part>;
  const bool has_happened = part.is_fulfilled();
  part.close();
  if constexpr (std::is_void_v<result>) {
    if (has_happened) part.take();
    return has_happened;
  } else if constexpr (Rule == group_rule::any) {
    return has_happened ? std::optional<result>(part.take()) : std::nullopt;
  } else {
    return part.take();
  }
}

/// Of parts that are named one by one. It gives a tuple.
template <group_rule Rule, std::derived_from<operation>... Parts>
class tuple_group final : public operation_of<tuple_group<Rule, Parts...>, group_operation<Rule>> {
 public:
  explicit tuple_group(Parts&&... parts) : parts_(std::move(parts)...) {}

  auto take() {
    this->throw_any_failure();
    return std::apply(
        [](Parts&... each) { return std::tuple<decltype(take_part<Rule>(each))...>{take_part<Rule>(each)...}; },
        parts_);
  }

 private:
  void visit_parts(function_ref<void(operation&)> visit) const override {
    std::apply([&](Parts&... each) { (visit(each), ...); }, parts_);
  }

  mutable std::tuple<Parts...> parts_;
};

/// Of any number of one type. It gives a vector.
template <group_rule Rule, std::derived_from<operation> Part>
class vector_group final : public operation_of<vector_group<Rule, Part>, group_operation<Rule>> {
 public:
  explicit vector_group(std::vector<Part> parts) : parts_(std::move(parts)) {}

  auto take() {
    this->throw_any_failure();
    std::vector<decltype(take_part<Rule>(parts_.front()))> results;
    results.reserve(parts_.size());
    for (Part& each : parts_) results.push_back(take_part<Rule>(each));
    return results;
  }

 private:
  void visit_parts(function_ref<void(operation&)> visit) const override {
    for (Part& each : parts_) visit(each);
  }

  mutable std::vector<Part> parts_;
};

/// One part or a timeout. It gives that part's result, as `any_of` would.
template <std::derived_from<operation> Part>
class limited_operation final : public operation_of<limited_operation<Part>, group_operation<group_rule::any>> {
 public:
  limited_operation(Part&& part, time_span timeout) : part_(std::move(part)), timeout_(timeout, true) {}

  auto take() {
    if constexpr (requires { part_.take_optional(); }) {
      return part_.take_optional();
    } else {
      return take_part<group_rule::any>(part_);
    }
  }

 private:
  void visit_parts(function_ref<void(operation&)> visit) const override {
    visit(part_);
    visit(timeout_);
  }

  mutable Part part_;
  mutable timer_operation timeout_;
};

}  // namespace pdes::detail
