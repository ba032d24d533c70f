// The one owner of threads, interrupts, and exceptions that arise on threads.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <thread>

namespace bentray {

struct Interrupted : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "The call was interrupted."; }
};

bool has_openmp();

// How one call runs. Make it on the calling thread.
class Execution {
 public:
  // Zero threads means OpenMP's default. `should_stop` is asked now and then, and only ever on
  // the calling thread.
  explicit Execution(int threads = 0, std::function<bool()> should_stop = {});

  [[nodiscard]] int threads() const { return threads_; }

  // Runs body(item, worker) for each item below count, with worker below threads(). Which worker
  // gets an item is left to chance, so it may only select scratch space.
  void for_each(std::size_t count, const std::function<void(std::size_t, int)>& body) const;

  // Throws Interrupted once the call is to stop. Call it inside anything that may run long.
  void check() const;

 private:
  int threads_;
  std::function<bool()> should_stop_;
  std::thread::id caller_;
  mutable std::chrono::steady_clock::time_point next_poll_;
  mutable std::atomic<bool> stopping_{false};
};

}  // namespace bentray
