// The one owner of threads, interrupts, and exceptions that arise on threads.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <thread>
#include <vector>

#include "runtime/instruction_set.hpp"

namespace bentray {

struct Interrupted : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "The call was interrupted."; }
};

bool has_openmp();

// How many threads a call gets that asks for `wanted`. Zero asks for the default.
int usable_threads(int wanted);

// How one call runs. Make it on the calling thread.
class Execution {
 public:
  // `should_stop` is asked now and then, and only ever on the calling thread.
  explicit Execution(int threads = 0, std::function<bool()> should_stop = {},
                     InstructionSet set = chosen_instruction_set());

  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] InstructionSet instruction_set() const { return set_; }

  // Runs body(item, worker) for each item below count, with worker below threads(). Which worker
  // gets an item is left to chance, so it may only select scratch space.
  void for_each(std::size_t count, const std::function<void(std::size_t, int)>& body) const;

  // Throws Interrupted once the call is to stop. Call it inside anything that may run long.
  void check() const;

 private:
  void keep_watch(const std::atomic<std::size_t>& unfinished) const;

  int threads_;
  InstructionSet set_;
  std::function<bool()> should_stop_;
  std::thread::id caller_;
  mutable std::chrono::steady_clock::time_point next_poll_;
  mutable std::atomic<bool> stopping_{false};
};

// A tool for each worker, made when that worker first asks for it.
template <class Tool>
class PerWorker {
 public:
  explicit PerWorker(const Execution& execution) : tools_(execution.threads()) {}

  template <class... Parts>
  Tool& get(int worker, const Parts&... parts) {
    std::optional<Tool>& tool = tools_[worker];
    return tool ? *tool : tool.emplace(parts...);
  }

 private:
  std::vector<std::optional<Tool>> tools_;
};

}  // namespace bentray
