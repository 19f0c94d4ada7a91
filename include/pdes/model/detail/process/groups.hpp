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
///
/// It is fulfilled as soon as its parts are, which a group around it must know. It becomes due only once they have had
/// their turns.
template <group_rule Rule>
class group_operation : public operation {
 public:
  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& scheduler) const override {
    constexpr const char* between = Rule == group_rule::any ? " or " : " and ";
    std::string text;
    visit_parts([&](operation& part) {
      if (part.is_waiting() && text.size() < 200) text += concat(text.empty() ? "" : between, part.describe(scheduler));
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

  void note_thrown(const std::exception_ptr& thrown) override {
    visit_parts([&](operation& part) { part.note_thrown(thrown); });
  }

  void discard() override {
    close();
    visit_parts([](operation& part) { part.discard(); });
  }

  bool try_at_once() override {
    if (Rule == group_rule::all) return false;
    bool is_first = true;
    bool is_done = false;
    visit_parts([&](operation& part) {
      if (is_done) part.discard();
      if (std::exchange(is_first, false)) is_done = part.try_at_once();
    });
    if (is_done) note_fulfilled_at_once();
    return is_done;
  }

  void on_begin(process_scheduler& scheduler) override {
    unfulfilled_ = 0;
    visit_parts([this](operation& /*part*/) { ++unfulfilled_; });
    turns_left_ = Rule == group_rule::any ? 1 : unfulfilled_;
    if (unfulfilled_ == 0 && Rule == group_rule::any)
      throw error("waited for any of no things, which would be for ever");
    if (unfulfilled_ == 0) return fulfil(scheduler);
    visit_parts([&](operation& part) { is_waiting() ? part.begin(scheduler, process(), this) : part.discard(); });
  }

 protected:
  virtual void visit_parts(function_ref<void(operation&)> visit) const = 0;

  /// Before the results are taken. If a process has failed, all else is given back.
  void throw_any_failure() {
    const std::exception_ptr first = failure();
    if (!first) return;
    note_thrown(first);
    on_withdraw(*process_scheduler::active(), true);
    std::rethrow_exception(first);
  }

 private:
  void on_withdraw(process_scheduler& scheduler, bool /*was_fulfilled*/) override {
    visit_parts([&](operation& part) { part.withdraw(scheduler); });
  }

  void on_part_fulfilled(process_scheduler& scheduler, operation& done) override {
    if (!is_waiting() || (Rule == group_rule::all && --unfulfilled_ > 0 && !done.failure())) return;
    visit_parts([&](operation& part) {
      if (Rule == group_rule::any && &part != &done) part.withdraw(scheduler);
    });
    note_fulfilled(scheduler);
  }

  void on_part_done(process_scheduler& scheduler, operation& part) override {
    if (turns_left_ == 0) return;
    turns_left_ = part.failure() ? 0 : turns_left_ - 1;
    if (turns_left_ == 0) scheduler.enqueue(*this);
  }

  std::size_t unfulfilled_ = 0, turns_left_ = 0;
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
    timeout_.close();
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

  bool try_to_reset() override { return true; }  // Its part says whether it can.

  mutable Part part_;
  mutable timer_operation timeout_;
};

}  // namespace pdes::detail
