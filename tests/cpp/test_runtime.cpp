#include <algorithm>
#include <stdexcept>
#include <vector>

#include "harness.hpp"
#include "runtime/execution.hpp"

namespace bentray::testing {
namespace {

TEST(each_item_runs_once_on_any_number_of_threads) {
  for (const int threads : {1, 2, 64}) {
    const Execution execution(threads);
    std::vector<int> visits(1000, 0);
    execution.for_each(visits.size(), [&](std::size_t item, int worker) {
      CHECK(worker < execution.threads());
      ++visits[item];
    });
    CHECK(std::count(visits.begin(), visits.end(), 1) == 1000);
  }
}

TEST(an_exception_on_a_worker_reaches_the_caller) {
  CHECK(throws<std::domain_error>([] {
    Execution(4).for_each(100, [](std::size_t item, int /*worker*/) {
      if (item == 57) throw std::domain_error("57");
    });
  }));
}

TEST(an_interrupt_stops_every_worker) {
  const Execution execution(2, [] { return true; });
  CHECK(throws<Interrupted>([&] {
    execution.for_each(2, [&](std::size_t /*item*/, int /*worker*/) {
      while (true) execution.check();
    });
  }));
}

}  // namespace
}  // namespace bentray::testing
