#pragma once

#include <array>
#include <boost/context/fiber.hpp>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/model/context.hpp>
#include <string>
#include <string_view>
#include <utility>

#include "machine.hpp"
#include "mpi/matching.hpp"
#include "stacks.hpp"

/// An MPI program on virtual ranks, after µπ (Perumalla, section 4.1.3). A tick is a picosecond.
namespace virtual_mpi {

struct libc_state;
struct mpi_objects;

struct alarm {};

enum class phase : std::uint8_t { uninitialized, running, finalized, exited };
enum class stream : std::uint8_t { output, error };

/// What a rank has done so far. It is plain data, so that it can cross between real ranks.
struct rank_totals {
  pdes::ticks exited_at = pdes::never<pdes::ticks>;
  pdes::ticks computing = 0, sending = 0;    ///< The rest of its time it has waited.
  std::uint64_t messages = 0, checksum = 0;  ///< Of those that came for it.
  std::uint64_t bytes_sent = 0;
};

/// Bytes that one rank has sent, by the group of the receiver.
using traffic_row = std::array<std::uint64_t, 32>;

/// One virtual rank: the program on a fiber, which an event resumes if it has brought what the program waits for.
///
/// The program's frames are never unwound, as a real process's are not by `exit` or MPI_Abort. A program that has ended
/// or failed is suspended for good.
class rank {
 public:
  using events = pdes::events<message, alarm>;
  using parameters = machine;
  using context = pdes::context<pdes::tick_model<rank>, rank>;
  static constexpr bool irreversible = true;
  static constexpr bool pinned = true;
  static constexpr int any_operation = -1;

  rank();
  rank(const rank&) = delete;
  rank(rank&&) = delete;
  rank& operator=(const rank&) = delete;
  rank& operator=(rank&&) = delete;
  ~rank();

  /// The one whose program this thread is running, or null.
  static rank* running();
  /// In a process that the program has forked, which is no rank.
  static void leave_in_child();

  void start(context& sim);
  void handle(const message& event, context& sim);
  void handle(const alarm& event, context& sim);

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] bool has_exited() const { return at == phase::exited; }
  [[nodiscard]] const stack& own_stack() const { return stack_; }
  [[nodiscard]] const rank_totals& totals() const { return totals_; }
  [[nodiscard]] traffic_row traffic() const;
  /// Such as "waits in MPI_Recv for rank 1 with tag 42".
  [[nodiscard]] std::string describe_wait() const;

  // During an event.

  [[nodiscard]] const machine& settings() const { return sim_->parameters(); }
  [[nodiscard]] pdes::ticks now() const { return sim_->now(); }
  [[nodiscard]] mpi_objects& objects();
  [[nodiscard]] bool has_objects() const;
  [[nodiscard]] libc_state& libc();
  [[nodiscard]] libc_state* libc_if_used() const;

  static void require_sendable(std::size_t bytes);
  /// A rank's messages leave one after another, so none overtakes. Gives the time when this one has left.
  pdes::ticks transmit(int to, message&& sent);

  // On the program's fiber.

  /// Runs the simulator's part of a call, and ends the run if that throws. Only the time outside is the program's own.
  void serve(const char* call, pdes::detail::function_ref<void()> body);
  /// As `now`, but time passes for a program that seems to wait for it.
  pdes::ticks read_clock();
  void write(stream to, std::string_view text);
  void compute(pdes::ticks span);
  void wait_until(pdes::ticks deadline);
  /// Until the operation's end is known. With none, until any message comes, or the deadline when a send has left.
  void wait_for_message(const envelope& wanted, int operation = any_operation,
                        pdes::ticks deadline = pdes::never<pdes::ticks>);
  /// After a test or a probe has found nothing.
  void pay_for_poll(const envelope& wanted);
  /// `exit` calls the program's exit handlers and destructors first.
  [[noreturn]] void exit(int status);
  [[noreturn]] void end(int status);
  [[noreturn]] void fail(std::string_view reason);

  matcher operations;
  phase at = phase::uninitialized;
  bool is_funneled = false;  ///< It has asked for threads.

 private:
  struct extras;

  extras& own_extras();
  [[noreturn]] void run_program();
  void resume();
  void suspend(pdes::ticks deadline);

  bool has_spun_ = false, is_exiting_ = false;
  int clock_readings_ = 0;  // Since the program last waited.
  int index_ = 0;
  int awaited_ = 0;       // The operation, while the program waits for a message.
  int failed_polls_ = 0;  // Since a message came or went, or the program computed or read a clock.
  int wanted_peer_ = 0, wanted_tag_ = 0;
  const char* call_ = nullptr;  // The one that it is in.
  context* sim_ = nullptr;
  pdes::ticks link_free_at_ = 0, link_time_ = 0;  // The second is what all its messages take to leave.
  pdes::ticks wakes_at_ = 0;  // An alarm at another time is left from a wait that a message cut short.
  rank_totals totals_;
  std::unique_ptr<extras> extras_;  // What a small program does not need.
  stack stack_;
  const char* suspended_at_ = nullptr;  // On that stack.
  union {                               // The one that is suspended. It is never destroyed, since that would unwind it.
    boost::context::fiber other_side_;
  };
};

}  // namespace virtual_mpi
