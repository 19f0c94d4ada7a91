#include "rank.hpp"

#include <unistd.h>

#include <charconv>
#include <cstdlib>

#include "process_hooks.hpp"

namespace virtual_mpi {

using pdes::detail::concat;

/// It is safe in a signal handler. Another rank's stack may be spoilt, so nothing is unwound.
void rank::report_overflow() const {
  std::array<char, 16> digits{};
  const std::string_view number(digits.data(), std::to_chars(digits.begin(), digits.end(), index_).ptr);
  for (const std::string_view part : {std::string_view("error: virtual rank "), number,
                                      std::string_view(" overflowed its stack; raise --stack-size\n")}) {
    if (::write(STDERR_FILENO, part.data(), part.size()) < 0) break;
  }
  std::_Exit(1);
}

void rank::start(context& sim) {
  index_ = static_cast<int>(sim.self().index());
  stack_ = sim.parameters().stacks->take();
  program_ = boost::context::fiber(std::allocator_arg, stack_, [this](boost::context::fiber&& kernel) {
    kernel_ = std::move(kernel);
    run_program();
    return std::move(kernel_);
  });
  sim.schedule(0, alarm{});
}

void rank::handle(const message& event, context& sim) {
  ++state.messages;
  state.checksum =
      pdes::cli::checksum(state.checksum, sim.sender_id(), event.tag, std::hash<std::string>()(event.data));
  if (state.at == standing::phase::exited) return;
  matcher_.arrive(static_cast<int>(sim.sender_id()), event, sim.now());
  if (awaited_ != 0 && matcher_.at(awaited_).done_at <= sim.now()) resume(sim);
}

void rank::handle(const alarm& /*event*/, context& sim) { resume(sim); }

int rank::size() const { return static_cast<int>(pdes::all<rank>(*sim_).size()); }
pdes::ticks rank::now() const { return sim_->now(); }
void rank::write(std::string_view text) const { sim_->output() << text; }

pdes::ticks rank::read_clock() {
  if (++clock_readings_ < 10'000'000) return now();
  throw pdes::error("the program spins on the clock, but code takes no virtual time; charge that by MPIX_Compute");
}

void rank::sleep(pdes::ticks span) {
  if (span == 0) return;
  sim_->schedule(span, alarm{});
  suspend();
}

int rank::begin_send(std::span<const char> data, int to, int tag) {
  if (data.size() > pdes::limits::event_bytes)
    throw pdes::error(concat("a message of ", data.size(), " bytes is past the limit of 256 MiB"));
  const double seconds = 8 * static_cast<double>(data.size()) / sim_->parameters().bandwidth;
  const pdes::ticks begins = std::max(link_free_at_, now());
  if (!(static_cast<double>(begins) + seconds * ticks_per_second < 0x1p62))
    throw pdes::error("virtual time has run out");
  link_free_at_ = begins + std::llround(seconds * ticks_per_second);
  sim_->send(pdes::address<rank>(to), link_free_at_ - now() + sim_->lookahead(),
             message{tag, {data.begin(), data.end()}});
  return matcher_.begin({.done_at = link_free_at_});
}

int rank::begin_receive(std::span<char> room, int from, int tag) {
  return matcher_.begin_receive({from, tag, room}, now());
}

operation rank::wait(int number) {
  const operation begun = matcher_.at(number);
  if (begun.done_at == pdes::never<pdes::ticks>) {
    state.source = begun.source;
    state.tag = begun.tag;
    awaited_ = number;
    suspend();
    awaited_ = 0;
  } else if (begun.done_at > now()) {
    sleep(begun.done_at - now());
  }
  const operation ended = matcher_.end(number);
  if (ended.bytes <= ended.room.size()) return ended;
  throw pdes::error(concat("the message of ", ended.bytes, " bytes from rank ", ended.source, " does not fit in ",
                           ended.room.size()));
}

/// No exception may leave a fiber but the one by which Boost.Context unwinds it.
void rank::run_program() {
  try {
    std::vector<std::string> arguments = sim_->parameters().arguments;
    std::vector<char*> pointers(arguments.size() + 1);
    std::ranges::transform(arguments, pointers.begin(), [](std::string& each) { return each.data(); });
    int status = 0;
    try {
      status = sim_->parameters().program(static_cast<int>(arguments.size()), pointers.data());
    } catch (const departure& early) {
      status = early.status;
    } catch (const pdes::error& wrong) {
      throw pdes::error(concat(state.call.data(), ": ", wrong.what()));
    }
    if (status != 0) throw pdes::error(concat("the program exited with status ", status));
    if (state.at == standing::phase::running) throw pdes::error("the program exited without calling MPI_Finalize");
    state.at = standing::phase::exited;
    state.exited_at = now();
  } catch (const std::exception&) {
    thrown_ = std::current_exception();
  }
}

void rank::resume(context& sim) {
  overflow_watch::cover_thread();
  clock_readings_ = 0;
  sim_ = &sim;
  running() = this;
  program_ = std::move(program_).resume();
  running() = nullptr;
  if (!stack_.is_intact()) report_overflow();
  if (thrown_) std::rethrow_exception(thrown_);
}

}  // namespace virtual_mpi
