// The clocks and sleeps, in virtual time.

#include <sys/resource.h>
#include <sys/time.h>
#include <sys/times.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cmath>
#include <ctime>

#include "state.hpp"

namespace virtual_mpi {
namespace {

constexpr std::int64_t billion = 1'000'000'000, ticks_per_nanosecond = 1000;
constexpr std::int64_t calendar_start = 946'684'800;  // 1 January 2000, UTC.

std::int64_t in_nanoseconds(const timespec& time) { return time.tv_sec * billion + time.tv_nsec; }

/// A clock of processor time counts what the rank has been charged.
std::int64_t nanoseconds_on(clockid_t clock) {
  rank* const self = rank::running();
  if (self == nullptr) {
    timespec real{};
    clock_gettime(clock, &real);
    return in_nanoseconds(real);
  }
  pdes::ticks now = 0;
  self->serve("a clock", [&] { now = self->read_clock(); });
  if (clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID) now = self->totals().computing;
  const bool is_calendar = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
  return now / ticks_per_nanosecond + (is_calendar ? calendar_start * billion : 0);
}

timeval timeval_of(std::int64_t nanoseconds) { return {nanoseconds / billion, nanoseconds % billion / 1000}; }

int own_clock_gettime(clockid_t clock, timespec* time) {
  if (clock_getres(clock, nullptr) != 0) return -1;
  const std::int64_t now = nanoseconds_on(clock);
  *time = {now / billion, now % billion};
  return 0;
}

int own_timespec_get(timespec* time, int base) {
  return base == TIME_UTC && own_clock_gettime(CLOCK_REALTIME, time) == 0 ? base : 0;
}

int own_gettimeofday(timeval* time, struct timezone* zone) {
  if (time != nullptr) *time = timeval_of(nanoseconds_on(CLOCK_REALTIME));
  if (zone != nullptr) *zone = {};
  return 0;
}

std::time_t own_time(std::time_t* copy) {
  const std::time_t now = nanoseconds_on(CLOCK_REALTIME) / billion;
  return copy != nullptr ? *copy = now : now;
}

std::clock_t own_clock() { return nanoseconds_on(CLOCK_PROCESS_CPUTIME_ID) / (billion / CLOCKS_PER_SEC); }

std::clock_t own_times(tms* used) {
  const std::int64_t unit = billion / sysconf(_SC_CLK_TCK);
  if (used != nullptr) *used = {nanoseconds_on(CLOCK_PROCESS_CPUTIME_ID) / unit, 0, 0, 0};
  return nanoseconds_on(CLOCK_MONOTONIC) / unit;
}

/// The other figures are the whole process's, so they read 0.
int own_getrusage(int whose, rusage* used) {
  *used = {};
  if (whose != RUSAGE_CHILDREN) used->ru_utime = timeval_of(nanoseconds_on(CLOCK_PROCESS_CPUTIME_ID));
  return 0;
}

double own_omp_get_wtime() { return 1e-9 * static_cast<double>(nanoseconds_on(CLOCK_MONOTONIC)); }

template <class Clock, clockid_t Source>
  requires std::chrono::is_clock_v<Clock>
typename Clock::time_point own_now() {
  return typename Clock::time_point(std::chrono::nanoseconds(nanoseconds_on(Source)));
}

int own_clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
  rank* const self = rank::running();
  if (self == nullptr) return clock_nanosleep(clock, flags, time, left);
  if (time->tv_sec < 0 || time->tv_nsec < 0 || time->tv_nsec >= billion) return EINVAL;
  const std::int64_t from = flags == TIMER_ABSTIME ? nanoseconds_on(clock) : 0;
  self->serve("a sleep", [&] {
    if (time->tv_sec - from / billion > 4'000'000) throw pdes::error("virtual time has run out");
    self->compute(std::max<std::int64_t>(in_nanoseconds(*time) - from, 0) * ticks_per_nanosecond);
  });
  return 0;
}

int own_nanosleep(const timespec* span, timespec* left) {
  const int problem = own_clock_nanosleep(CLOCK_MONOTONIC, 0, span, left);
  if (problem != 0) errno = problem;
  return problem == 0 ? 0 : -1;
}

int own_usleep(useconds_t microseconds) {
  const timespec span{microseconds / 1'000'000, microseconds % 1'000'000 * 1000L};
  return own_nanosleep(&span, nullptr);
}

unsigned own_sleep(unsigned seconds) {
  const timespec span{seconds, 0};
  timespec left{};
  return own_nanosleep(&span, &left) == 0 ? 0 : static_cast<unsigned>(left.tv_sec);
}

libc_state& calendar_state() {
  static libc_state of_other_threads;
  rank* const self = rank::running();
  return self != nullptr ? self->libc() : of_other_threads;
}

std::tm* own_localtime(const std::time_t* time) { return localtime_r(time, &calendar_state().calendar_time); }
std::tm* own_gmtime(const std::time_t* time) { return gmtime_r(time, &calendar_state().calendar_time); }
// NOLINTNEXTLINE(bugprone-unsafe-functions): it stands in for one
char* own_asctime(const std::tm* time) { return asctime_r(time, calendar_state().time_text.data()); }
char* own_ctime(const std::time_t* time) { return own_asctime(own_localtime(time)); }

}  // namespace

replacements clock_replacements() {
  return {{"clock_gettime", &own_clock_gettime},
          {"timespec_get", &own_timespec_get},
          {"gettimeofday", &own_gettimeofday},
          {"time", &own_time},
          {"clock", &own_clock},
          {"times", &own_times},
          {"getrusage", &own_getrusage},
          {"omp_get_wtime", &own_omp_get_wtime},
          {"_ZNSt6chrono3_V212system_clock3nowEv", &own_now<std::chrono::system_clock, CLOCK_REALTIME>},
          {"_ZNSt6chrono3_V212steady_clock3nowEv", &own_now<std::chrono::steady_clock, CLOCK_MONOTONIC>},
          {"clock_nanosleep", &own_clock_nanosleep},
          {"nanosleep", &own_nanosleep},
          {"usleep", &own_usleep},
          {"sleep", &own_sleep},
          {"localtime", &own_localtime},
          {"gmtime", &own_gmtime},
          {"asctime", &own_asctime},
          {"ctime", &own_ctime}};
}

}  // namespace virtual_mpi
