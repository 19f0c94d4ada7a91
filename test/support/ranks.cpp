#include "ranks.hpp"

#include <doctest/doctest.h>

#include <pdes/cli/detail/job.hpp>
#include <thread>

#include "loopback.hpp"

namespace support {
namespace {

void run_rank(const rank& me, const std::function<void(const rank&)>& body) {
  INFO("rank ", me.index, " of ", me.count);
  CHECK_NOTHROW(body(me));
}

void on_loopback(std::size_t count, bool is_patient, const std::function<void(const rank&)>& body) {
  std::mutex mutex;
  std::vector<std::shared_ptr<loopback::hub>> hubs;
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (std::size_t index = 0; index < count; ++index) {
    threads.emplace_back([&, index] {
      std::size_t opened = 0;
      link_counts counts;
      std::shared_ptr<loopback::hub> last;
      const auto open = [&] {
        const std::scoped_lock lock(mutex);
        if (opened == hubs.size()) hubs.emplace_back(std::make_shared<loopback::hub>(count))->is_patient = is_patient;
        return std::make_unique<loopback>(last = hubs[opened++], index, counts);
      };
      const auto links = open();
      run_rank({index, count, open, pdes::detail::collectives_of(links.get()), [&] { return last->most_waiting_bytes; },
                [&] { return counts; }},
               body);
    });
  }
}

}  // namespace

void on_ranks(const std::vector<std::size_t>& counts, const std::function<void(const rank&)>& body) {
  pdes::detail::job launched;
  launched.join();
  if (launched.is_launched()) {
    return run_rank({launched.rank(), launched.ranks().size(), &pdes::detail::job::open, launched.ranks()}, body);
  }
  for (const std::size_t count : counts) on_loopback(count, false, body);
}

void on_patient_loopback(std::size_t count, const std::function<void(const rank&)>& body) {
  on_loopback(count, true, body);
}

}  // namespace support
