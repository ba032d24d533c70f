#include "runtime/execution.hpp"

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <utility>

#include "runtime/cpu_quota.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#if defined(_OPENMP) && !defined(_WIN32)
#include <pthread.h>
#endif

namespace bentray {
namespace {

constexpr std::chrono::milliseconds kPollInterval{50};
constexpr std::chrono::milliseconds kLongestSpin{2};

#ifdef _OPENMP
// libgomp ends the process if it cannot start a thread.
constexpr int kMostThreads = 256;

// A forked child inherits libgomp's pool without its threads, and would wait for them for ever.
std::atomic<bool> forked{false};
#ifndef _WIN32
[[maybe_unused]] const int watching_forks = pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif

// OpenMP counts the cores that it may run on, though a container may get the time of far fewer.
int default_threads() {
  static const int most = [] {
    const char* chosen = std::getenv("OMP_NUM_THREADS");
    return chosen != nullptr && *chosen != '\0' ? kMostThreads : cpu_quota().value_or(kMostThreads);
  }();
  return std::min(omp_get_max_threads(), most);
}

void on_threads(int wanted, int allowed, const std::function<void(int)>& work) {
  // libgomp ends the threads that a smaller team leaves out, and starts new ones for the next
  // larger team. So a team keeps its size, and those without work pass straight through.
  thread_local int team = 0;
  team = std::clamp(team, wanted, allowed);
#pragma omp parallel num_threads(team)
  work(omp_get_thread_num());
}
#else
void on_threads(int /*wanted*/, int /*allowed*/, const std::function<void(int)>& work) { work(0); }
#endif

}  // namespace

int usable_threads([[maybe_unused]] int wanted) {
#ifdef _OPENMP
  if (forked) return 1;
  return std::min({wanted > 0 ? wanted : default_threads(), omp_get_thread_limit(), kMostThreads});
#else
  return 1;
#endif
}

bool has_openmp() {
#ifdef _OPENMP
  return true;
#else
  return false;
#endif
}

Execution::Execution(int threads, std::function<bool()> should_stop, InstructionSet set)
    : threads_(usable_threads(threads)),
      set_(set),
      should_stop_(std::move(should_stop)),
      caller_(std::this_thread::get_id()),
      next_poll_(std::chrono::steady_clock::now() + kPollInterval) {}

void Execution::check() const {
  if (should_stop_ && !stopping_ && std::this_thread::get_id() == caller_) {
    const auto now = std::chrono::steady_clock::now();
    if (now >= next_poll_) {
      next_poll_ = now + kPollInterval;
      if (should_stop_()) stopping_ = true;
    }
  }
  if (stopping_) throw Interrupted();
}

// Only the caller can notice an interrupt, so it must not go and wait at OpenMP's barrier.
void Execution::keep_watch(const std::atomic<std::size_t>& unfinished) const {
  const auto start = std::chrono::steady_clock::now();
  while (unfinished > 0) {
    check();
    const auto waited = std::chrono::steady_clock::now() - start;
    if (waited < kLongestSpin) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / 32, kPollInterval));
    }
  }
}

void Execution::for_each(std::size_t count,
                         const std::function<void(std::size_t, int)>& body) const {
  std::atomic<std::size_t> next{0};
  std::atomic<std::size_t> unfinished{count};
  std::exception_ptr failure;
  std::mutex failure_lock;
  const auto work = [&](int worker) {
    // No exception may leave a parallel region: keep the first, and stop the other workers.
    try {
      for (std::size_t item = next++; item < count; item = next++) {
        check();
        body(item, worker);
        --unfinished;
      }
      if (worker == 0 && should_stop_) keep_watch(unfinished);
    } catch (...) {
      const std::scoped_lock guard(failure_lock);
      if (!failure) failure = std::current_exception();
      stopping_ = true;
    }
  };
  const int workers = static_cast<int>(std::min<std::size_t>(threads_, count));
  if (workers > 1) {
    on_threads(workers, threads_, work);
  } else {
    work(0);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace bentray
