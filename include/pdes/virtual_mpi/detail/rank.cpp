#include "rank.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <ctime>
#include <pdes/cli/model_results.hpp>

#include "crashes.hpp"
#include "libc/state.hpp"
#include "loader/program_copies.hpp"
#include "mpi/point_to_point.hpp"
#include "two_streams.hpp"

namespace virtual_mpi {

struct rank::extras {
  std::unique_ptr<mpi_objects> objects;
  std::unique_ptr<libc_state> libc;
  std::unique_ptr<traffic_row> traffic;
  std::string failure;
  double code_began = 0;  // In seconds of this thread's processor time.
  pdes::ticks spin_began = 0;
};

namespace {

thread_local rank* running_rank = nullptr;

/// What C and C++ keep for each thread, and a fiber must take along.
struct thread_state {
  /// A fiber may go on in another thread, so its caller must not keep the variables' addresses.
  [[gnu::noinline]] void swap_with_thread() {
    asm volatile("");
    std::swap(error_number, errno);
    std::swap(exceptions, *reinterpret_cast<exception_globals*>(abi::__cxa_get_globals()));
  }

  struct exception_globals {  // Section 2.2.2 of the Itanium C++ ABI's exception handling.
    void* caught = nullptr;
    unsigned uncaught = 0;
  } exceptions;
  int error_number = 0;
};

double processor_seconds() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return static_cast<double>(used.tv_sec) + 1e-9 * static_cast<double>(used.tv_nsec);
}

void require_time_left(pdes::ticks time, double span) {
  if (!(static_cast<double>(time) + span < 0x1p62)) throw pdes::error("virtual time has run out");
}

pdes::ticks later(pdes::ticks time, double span) {
  require_time_left(time, span);
  return time + std::llround(span);
}

}  // namespace

rank::rank() : other_side_() {}
rank::~rank() {}  // NOLINT(modernize-use-equals-default): the union forbids that

[[gnu::noinline]] rank* rank::running() {
  asm volatile("");
  return running_rank;
}

void rank::leave_in_child() { running_rank = nullptr; }

rank::extras& rank::own_extras() { return *(extras_ ? extras_ : extras_ = std::make_unique<extras>()); }

mpi_objects& rank::objects() {
  std::unique_ptr<mpi_objects>& own = own_extras().objects;
  return *(own ? own : own = std::make_unique<mpi_objects>(index_, settings().ranks));
}

libc_state& rank::libc() {
  std::unique_ptr<libc_state>& own = own_extras().libc;
  return *(own ? own : own = std::make_unique<libc_state>());
}

bool rank::has_objects() const { return extras_ && extras_->objects; }
libc_state* rank::libc_if_used() const { return extras_ ? extras_->libc.get() : nullptr; }
traffic_row rank::traffic() const { return extras_ && extras_->traffic ? *extras_->traffic : traffic_row(); }

std::string rank::describe_wait() const {
  return concat("waits in ", call_, " for ",
                wanted_peer_ == MPI_ANY_SOURCE ? "any rank" : concat("rank ", wanted_peer_),
                wanted_tag_ < 0 ? "" : concat(" with tag ", wanted_tag_),
                failed_polls_ > 0 ? ", since it has reached --poll-limit" : "");
}

void rank::start(context& sim) {
  index_ = static_cast<int>(sim.self().index());
  stack_ = sim.parameters().stacks->take();
  other_side_ = boost::context::fiber(std::allocator_arg, stack_, [this](boost::context::fiber&& kernel) {
    other_side_ = std::move(kernel);
    run_program();
    return boost::context::fiber();
  });
  sim.schedule(0, alarm{});
}

void rank::handle(const message& event, context& sim) {
  sim_ = &sim;
  // With many ranks the stack is out of the cache, and each return on it would be a miss of its own.
  for (std::ptrdiff_t line = -2; line < 10 && awaited_ != 0; ++line) __builtin_prefetch(suspended_at_ + 64 * line);
  ++totals_.messages;
  totals_.checksum =
      pdes::cli::checksum(totals_.checksum, sim.sender_id(), event.tag, std::hash<std::string>()(event.data));
  failed_polls_ = 0;
  arrive(*this, static_cast<int>(sim.sender_id()), event);
  if (awaited_ == any_operation || (awaited_ != 0 && operations[awaited_].known_end() != pdes::never<pdes::ticks>))
    resume();
}

void rank::handle(const alarm& /*event*/, context& sim) {
  sim_ = &sim;
  if (sim.now() == wakes_at_) resume();
}

void rank::resume() {
  crash_watch::before_running();
  awaited_ = 0;
  clock_readings_ = 0;
  wakes_at_ = pdes::never<pdes::ticks>;
  running_rank = this;
  other_side_ = std::move(other_side_).resume();
  running_rank = nullptr;
  if (!stack_.is_intact()) crash_watch::report_overflow(*this);
  if (extras_ && !extras_->failure.empty()) throw pdes::error(extras_->failure);
  require_standard_streams(*this);
}

void rank::suspend(pdes::ticks deadline) {
  if (is_in_parallel_region() && own_extras().failure.empty())
    fail(concat(call_ != nullptr ? call_ : "exit", ": a virtual rank cannot wait within a parallel region of OpenMP"));
  if (deadline != pdes::never<pdes::ticks>) sim_->schedule(deadline - now(), alarm{});
  wakes_at_ = deadline;
  thread_state own;
  suspended_at_ = reinterpret_cast<const char*>(&own);
  own.swap_with_thread();
  other_side_ = std::move(other_side_).resume();
  own.swap_with_thread();
}

void rank::require_sendable(std::size_t bytes) {
  if (bytes > pdes::limits::event_bytes)
    throw pdes::error(concat("a message of ", bytes, " bytes is past the limit of 256 MiB"));
}

pdes::ticks rank::transmit(int to, message&& sent) {
  const std::size_t bytes = sent.is == message::kind::offer ? 0 : sent.data.size();
  const double seconds = 8 * static_cast<double>(bytes) / settings().bandwidth;
  const pdes::ticks begins = std::max(link_free_at_, now());
  link_free_at_ = later(begins, seconds * ticks_per_second);
  link_time_ += link_free_at_ - begins;
  sim_->send(pdes::address<rank>(to), link_free_at_ - now() + sim_->lookahead(), std::move(sent));
  failed_polls_ = 0;
  totals_.bytes_sent += bytes;
  if (settings().traffic_group > 0 && bytes > 0) {
    std::unique_ptr<traffic_row>& row = own_extras().traffic;
    (*(row ? row : row = std::make_unique<traffic_row>()))[to / settings().traffic_group] += bytes;
  }
  return link_free_at_;
}

/// A callback of the program's may call MPI too, or throw an exception of its own.
void rank::serve(const char* call, pdes::detail::function_ref<void()> body) {
  const char* const outer = std::exchange(call_, call);
  const bool is_charged = settings().processor_time_scale > 0 && outer == nullptr && !is_in_parallel_region();
  try {
    if (is_charged) {
      const double seconds = settings().processor_time_scale * (processor_seconds() - own_extras().code_began);
      compute(later(0, seconds * ticks_per_second));
    }
    body();
    if (is_charged) own_extras().code_began = processor_seconds();
  } catch (const pdes::error& wrong) {
    fail(concat(call, ": ", wrong.what()));
  } catch (const std::bad_alloc&) {
    fail(concat(call, ": there is no more memory"));
  } catch (...) {
    call_ = outer;
    throw;
  }
  call_ = outer;
}

/// Code takes no virtual time, so a loop that waits on a clock would never end. Ten million readings in a row show such
/// a loop, and a hundred do once a rank has had one. Each further reading takes a thousandth of the loop's time so far.
pdes::ticks rank::read_clock() {
  constexpr pdes::ticks least_step = 1'000'000;
  failed_polls_ = 0;
  const int readings = ++clock_readings_;
  if (readings < (has_spun_ ? 100 : 10'000'000)) return now();
  if (!std::exchange(has_spun_, true) || readings == 100) own_extras().spin_began = now();
  compute(std::max(least_step, (now() - own_extras().spin_began) / 1000));
  clock_readings_ = readings;
  return now();
}

/// The C library calls it with the shared stream locked, so a failure is kept for the rank's next wait.
void rank::write(stream to, std::string_view text) {
  try {
    if (to == stream::error) crash_watch::keep_error_text(text);
    two_streams::write(sim_->output(), to == stream::error, text);
  } catch (const std::exception& wrong) {
    own_extras().failure = concat("the program's output could not be held: ", wrong.what());
  }
}

void rank::compute(pdes::ticks span) {
  if (span == 0) return;
  failed_polls_ = 0;
  require_time_left(now(), static_cast<double>(span));
  suspend(now() + span);
  totals_.computing += span;
}

void rank::wait_until(pdes::ticks deadline) {
  const auto link_time_so_far = [this] { return link_time_ - std::max<pdes::ticks>(link_free_at_ - now(), 0); };
  const pdes::ticks before = link_time_so_far();
  suspend(deadline);
  totals_.sending += link_time_so_far() - before;
}

void rank::wait_for_message(const envelope& wanted, int operation, pdes::ticks deadline) {
  std::tie(wanted_peer_, wanted_tag_, awaited_) = std::tuple(wanted.peer, wanted.tag, operation);
  wait_until(deadline);
}

/// A program that only polls would keep a deadlocked run going for ever. So in the end a poll waits for a message.
void rank::pay_for_poll(const envelope& wanted) {
  if (link_free_at_ <= now() && ++failed_polls_ >= settings().poll_limit) return wait_for_message(wanted);
  wait_until(later(now(), static_cast<double>(settings().poll_time)));
}

void rank::fail(std::string_view reason) {
  own_extras().failure = reason;
  for (;;) suspend(pdes::never<pdes::ticks>);
}

void rank::exit(int status) {
  if (libc_state* const own = libc_if_used()) own->run_exit_handlers();
  if (!std::exchange(is_exiting_, true)) settings().copies->run_destructors(index_);
  end(status);
}

void rank::end(int status) {
  serve("exit", [] {});  // It charges the code since the last call.
  if (status != 0) fail(concat("the program exited with status ", status));
  if (at == phase::running) fail("the program exited without calling MPI_Finalize");
  at = phase::exited;
  totals_.exited_at = now();
  for (;;) suspend(pdes::never<pdes::ticks>);
}

/// The program may write to its arguments, so each rank has its own, on its stack.
void rank::run_program() {
  const std::vector<std::string>& given = settings().arguments;
  auto** const arguments = static_cast<char**>(__builtin_alloca((given.size() + 1) * sizeof(char*)));
  for (std::size_t at_word = 0; const std::string& each : given) {
    arguments[at_word] = static_cast<char*>(__builtin_alloca(each.size() + 1));
    std::memcpy(arguments[at_word++], each.c_str(), each.size() + 1);
  }
  arguments[given.size()] = nullptr;
  const program_copies& copies = *settings().copies;
  if (copies.are_needed()) {
    copies.relocate(index_);
    set_up_variables(*this);
  }
  if (settings().processor_time_scale > 0) own_extras().code_began = processor_seconds();
  errno = 0;
  exit(copies.run(index_, static_cast<int>(given.size()), arguments));
}

}  // namespace virtual_mpi
