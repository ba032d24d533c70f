#include <algorithm>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "harness.hpp"
#include "runtime/cpu_quota.hpp"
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

// Waits a few seconds at most, since OpenMP may grant a smaller team than was asked for.
template <class Test>
bool comes_true(Test test) {
  for (int i = 0; i < 3000 && !test(); ++i)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return test();
}

TEST(an_interrupt_is_noticed_after_the_caller_has_run_out_of_items) {
  const Execution execution(2, [] { return true; });
  if (execution.threads() < 2) return;
  std::atomic<bool> other_has_begun{false};
  CHECK(throws<Interrupted>([&] {
    execution.for_each(2, [&](std::size_t /*item*/, int worker) {
      if (worker != 0) other_has_begun = true;
      comes_true([&] {
        if (worker != 0) execution.check();
        return worker == 0 && other_has_begun;
      });
    });
  }));
}

TEST(short_and_long_loops_in_turn_start_no_new_threads) {
  const Execution execution(4);
  std::atomic<int> threads_seen{0};
  for (int turn = 0; turn < 10; ++turn) {
    const int count = std::min(turn % 2 == 0 ? 4 : 2, execution.threads());
    std::atomic<int> begun{0};
    execution.for_each(count, [&](std::size_t /*item*/, int /*worker*/) {
      thread_local bool seen = false;
      if (!std::exchange(seen, true)) ++threads_seen;
      ++begun;
      comes_true([&] { return begun == count; });
    });
  }
  CHECK(threads_seen <= 4);
}

TEST(a_loop_within_a_loop_runs_whole) {
  std::atomic<int> visits{0};
  Execution(2).for_each(5, [&](std::size_t /*item*/, int /*worker*/) {
    Execution(3).for_each(7, [&](std::size_t /*item*/, int /*worker*/) { ++visits; });
  });
  CHECK(visits == 35);
}

// On a made-up system, with these groups and these files under /sys/fs/cgroup.
std::optional<int> quota_with(const std::string& groups,
                              const std::map<std::string, std::string>& files) {
  namespace fs = std::filesystem;
  const fs::path root =
      fs::temp_directory_path() / ("bentray-" + std::to_string(std::random_device()()));
  const auto write = [](const fs::path& path, const std::string& text) {
    fs::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  };
  write(root / "proc/self/cgroup", groups);
  for (const auto& [name, text] : files) write(root / "sys/fs/cgroup" / name, text);
  const std::optional<int> quota = cpu_quota(root.string());
  fs::remove_all(root);
  return quota;
}

TEST(a_quota_is_rounded_up_to_whole_cores) {
  CHECK(quota_with("0::/", {{"cpu.max", "250000 100000"}}) == 3);
  CHECK(quota_with("0::/", {{"cpu.max", "1000 100000"}}) == 1);
}

TEST(the_least_quota_above_a_process_binds_it) {
  CHECK(quota_with("0::/a/b:c/d", {{"a/cpu.max", "800000 100000"},
                                   {"a/b:c/cpu.max", "100000 50000"},
                                   {"a/b:c/d/cpu.max", "max 100000"},
                                   {"other/cpu.max", "100000 100000"}}) == 2);
}

TEST(a_container_of_version_1_sees_its_group_at_the_top) {
  CHECK(quota_with("3:cpuset:/x\n2:cpu,cpuacct:/docker/1\n0::/",
                   {{"cpu/cpu.cfs_quota_us", "400000"},
                    {"cpu/cpu.cfs_period_us", "100000"},
                    {"cpu/x/cpu.cfs_quota_us", "100000"},
                    {"cpu/x/cpu.cfs_period_us", "100000"}}) == 4);
}

TEST(without_a_quota_there_is_no_limit) {
  CHECK(!quota_with("0::/", {{"cpu.max", "max 100000"}}));
  CHECK(!quota_with("1:cpu:/", {{"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "1"}}));
  CHECK(!quota_with("nonsense\n:", {}));
}

}  // namespace
}  // namespace bentray::testing
