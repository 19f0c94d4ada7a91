#pragma once

#include <exception>
#include <memory>
#include <new>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/detail/rank_output.hpp>
#include <pdes/core/result.hpp>
#include <pdes/detail/lp/lp_error.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/model/detail/process/scope.hpp>
#include <span>
#include <typeinfo>
#include <utility>

namespace pdes::detail {

/// The part of a `simulation` that knows no type of the model: it owns the runner, and turns what that throws into the
/// errors that the caller is promised.
///
/// Invariant: once an action that changes the simulation has thrown, no other is tried.
class simulation_core {
 public:
  explicit simulation_core(bool is_ticks) : is_ticks_(is_ticks) {}

  [[nodiscard]] detail::runner& runner() const { return *runner_; }
  [[nodiscard]] run_state& state() const { return runner_->state(); }

  PDES_COLD void start(std::span<const lp_id> firsts, std::span<const std::type_info* const> types,
                       function_ref<std::unique_ptr<detail::runner>()> assemble) {
    change([&] {
      lps_ = {firsts, types};
      runner_.reset(assemble().release());
      runner_->start();
    });
  }

  /// Calls `action`, and names the cause if memory runs out or an LP cannot be transferred. Other exceptions may be
  /// from the caller's own visitor, and pass as they are.
  PDES_COLD void read(function_ref<void()> action) const {
    try {
      try {
        action();
      } catch (const transfer_error& failed) {
        const moment paused = runner_ ? runner_->now() : moment{};
        const moment when = failed.when == moment::last() ? paused : failed.when;
        std::rethrow_exception(make_lp_error(failed.nested_ptr(), lps_.name_of(failed.lp), failed.lp, when.stamp,
                                             is_ticks_, failed.what()));
      }
    } catch (const std::bad_alloc&) {
      throw_out_of_memory();
    }
  }

  /// For an action that changes the simulation. Any exception leaves that failed, and becomes a `pdes::error`.
  PDES_COLD void change(function_ref<void()> action) {
    if (closed_ == nullptr) drop_copies();
    attempt(action);
  }

  /// The same for the caller's own action, which may read what `at` has given.
  PDES_COLD void change_at_pause(function_ref<void()> action) {
    attempt(action);
    drop_copies();
  }

  void close() { closed_ = "has finished"; }

 private:
  struct destroyer {
    PDES_COLD void operator()(detail::runner* ended) const {
      const after_run_scope scope;
      delete ended;
    }
  };

  PDES_COLD void attempt(function_ref<void()> action) {
    if (closed_ != nullptr) throw error(concat("this simulation ", closed_, ", and can run no further"));
    closed_ = "has failed";
    mark_output(rank_output::mark::running);
    try {
      with_named_errors([&] { read(action); });
    } catch (...) {
      mark_output(rank_output::mark::paused);
      throw;
    }
    mark_output(rank_output::mark::paused);
    closed_ = nullptr;
  }

  void mark_output(rank_output::mark kind) const {
    if (runner_) state().output().add_mark(kind);
  }

  void drop_copies() const {
    if (runner_ && state().gatherer() != nullptr) state().gatherer()->drop_copies();
  }

  lp_type_table lps_;
  bool is_ticks_;
  std::unique_ptr<detail::runner, destroyer> runner_;
  const char* closed_ = nullptr;
};

}  // namespace pdes::detail
