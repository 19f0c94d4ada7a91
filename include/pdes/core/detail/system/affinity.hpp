#pragma once

#include <pthread.h>
#include <sched.h>

#include <cerrno>
#include <concepts>
#include <cstddef>
#include <fstream>
#include <map>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <span>
#include <system_error>
#include <vector>

/// A *processor* is what the system schedules a thread on. A core may have several.
namespace pdes::detail {

/// Those that the calling thread may run on.
PDES_COLD inline std::vector<int> allowed_processors() {
  std::vector<int> found;
#ifdef CPU_COUNT
  cpu_set_t mask;
  const bool is_known = sched_getaffinity(0, sizeof mask, &mask) == 0;
  for (int each = 0; is_known && each < CPU_SETSIZE; ++each) {
    if (CPU_ISSET(each, &mask)) found.push_back(each);
  }
#endif
  if (found.empty()) throw setup_error("threads cannot be pinned, since the system does not say where they may run");
  return found;
}

PDES_COLD inline void set_processors([[maybe_unused]] pthread_t thread, std::span<const int> processors) {
  int code = ENOSYS;
#if defined(__linux__) && defined(CPU_COUNT)
  cpu_set_t mask;
  CPU_ZERO(&mask);
  for (const int each : processors) CPU_SET(each, &mask);
  code = pthread_setaffinity_np(thread, sizeof mask, &mask);
#endif
  if (code != 0) {
    throw error(
        concat("cannot pin a thread to processor ", processors.front(), ": ", std::generic_category().message(code)));
  }
}

/// The first processor of its core. Where Linux does not say, each is a core of its own.
template <deferred = void>
PDES_COLD int core_of(int processor) {
  std::ifstream siblings(concat("/sys/devices/system/cpu/cpu", processor, "/topology/thread_siblings_list"));
  int first = 0;
  return siblings >> first ? first : processor;
}

/// One processor of each core, then the second of each, and so on.
template <std::invocable<int> CoreOf>
PDES_COLD std::vector<int> spread_over_cores(const std::vector<int>& processors, CoreOf core) {
  std::map<int, std::size_t> seen;
  std::multimap<std::size_t, int> by_turn;
  for (const int each : processors) by_turn.emplace(seen[core(each)]++, each);
  std::vector<int> order;
  order.reserve(processors.size());
  for (const auto& [turn, each] : by_turn) order.push_back(each);
  return order;
}

}  // namespace pdes::detail
