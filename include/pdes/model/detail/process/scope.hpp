#pragma once

#include <array>
#include <cstddef>
#include <exception>
#include <new>
#include <pdes/core/detail/bases.hpp>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// One worker's spare room for coroutine frames and the like, by size. Each block is an allocation of its own, so any
/// pool may take it back.
class frame_pool : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  frame_pool() = default;
  ~frame_pool() {
    for (size_class& each : classes_) {
      while (each.first != nullptr) ::operator delete(std::exchange(each.first, each.first->next));
    }
  }

  /// `pool` may be null.
  [[gnu::always_inline]] static void* allocate(frame_pool* pool, std::size_t bytes) {
    if (bytes > largest) return ::operator new(bytes);
    if (pool == nullptr || pool->class_of(bytes).first == nullptr) [[unlikely]]
      return ::operator new((bytes + step - 1) / step * step);
    size_class& from = pool->class_of(bytes);
    from.spare_bytes -= (bytes + step - 1) / step * step;
    return std::exchange(from.first, from.first->next);
  }

  [[gnu::always_inline]] static void release(frame_pool* pool, void* block, std::size_t bytes) {
    if (bytes > largest || pool == nullptr || pool->class_of(bytes).spare_bytes >= most_spare_bytes) [[unlikely]]
      return ::operator delete(block);
    size_class& into = pool->class_of(bytes);
    into.first = ::new (block) spare{into.first};
    into.spare_bytes += (bytes + step - 1) / step * step;
  }

 private:
  static constexpr std::size_t step = 32, largest = 4096;
#ifdef __SANITIZE_ADDRESS__
  static constexpr std::size_t most_spare_bytes = 0;  // So that it sees a frame that is used after its end.
#else
  static constexpr std::size_t most_spare_bytes = std::size_t{1} << 22U;
#endif

  struct spare {
    spare* next;
  };

  struct size_class {
    spare* first = nullptr;
    std::size_t spare_bytes = 0;
  };

  size_class& class_of(std::size_t bytes) { return classes_[(bytes - 1) / step]; }

  std::array<size_class, largest / step> classes_{};
};

/// The LP with processes whose code a thread is running. It lets a destructor or a resource act with no `sim` at hand.
class process_scope : public polymorphic_base {
 public:
  /// For a rule that is broken where nothing may be thrown. It ends the run, as a wrong send does.
  virtual void report(std::exception_ptr cause) = 0;

  /// `what` has been destroyed, and was never awaited.
  virtual void note_dropped(std::string_view what) = 0;

  frame_pool* frames = nullptr;
};

/// Null outside such code, and while a simulation is destroyed.
inline thread_local constinit process_scope* active_scope = nullptr;

/// Set by <pdes/processes.hpp>. A program without that may be from a release that let a task go unawaited.
inline constinit bool refuses_dropped_tasks = false;

class scope_change : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  explicit scope_change(process_scope* entered) : outer_(std::exchange(active_scope, entered)) {}
  ~scope_change() { active_scope = outer_; }

 private:
  process_scope* outer_;
};

/// True in an LP's `finish`, and while a simulation is destroyed. No process will go on, so a call on a facility or a
/// handle makes nothing due.
inline thread_local constinit bool has_run_ended = false;

/// Such code may run another simulation.
inline bool is_after_run() { return active_scope == nullptr && has_run_ended; }

class after_run_scope : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  after_run_scope() = default;
  ~after_run_scope() { has_run_ended = outer_; }

 private:
  scope_change none_{nullptr};
  bool outer_ = std::exchange(has_run_ended, true);
};

/// The base of what is allocated from the active scope's pool.
struct pooled {
  [[gnu::always_inline]] static void* operator new(std::size_t bytes) {
    return frame_pool::allocate(active_pool(), bytes);
  }
  // NOLINTNEXTLINE(misc-new-delete-overloads): the pool needs the size
  [[gnu::always_inline]] static void operator delete(void* block, std::size_t bytes) {
    frame_pool::release(active_pool(), block, bytes);
  }

  static frame_pool* active_pool() { return active_scope != nullptr ? active_scope->frames : nullptr; }
};

}  // namespace pdes::detail
