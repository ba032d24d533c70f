// Running the core without the GIL.
#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <memory>
#include <thread>

#include "runtime/execution.hpp"

namespace bentray::bindings {

// Stops the calls of the threads that heed it, as Ctrl-C stops those of the main thread.
struct StopFlag {
  std::atomic<bool> is_set{false};
};
inline thread_local std::shared_ptr<const StopFlag> heeded_flag;

// Gives up the GIL while it lives. Unlike pybind11's own guards, it is safe on a daemon thread.
class Unlocked {
 public:
  Unlocked() : state_(PyEval_SaveThread()) {}
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() { lock(); }

  // Runs Python's signal handlers, if this is the main thread. True if one of them raised.
  bool is_interrupted() {
    lock();
    const bool is_stopped = heeded_flag && heeded_flag->is_set;
    if (is_stopped) PyErr_SetNone(PyExc_InterruptedError);
    const bool raised = is_stopped || PyErr_CheckSignals() != 0;
    state_ = PyEval_SaveThread();
    return raised;
  }

 private:
  void lock() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      // Python is shutting down, and ends this thread by unwinding its stack. That would abort the
      // process at the first destructor or parallel region, so wait for the exit here.
      while (true) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  }

  PyThreadState* state_;
};

// Returns work(execution), run with the GIL released and with Ctrl-C able to stop it.
template <class Work>
auto released(int threads, Work work) {
  // This reads the environment, which Python changes only under the GIL.
  const InstructionSet set = chosen_instruction_set();
  try {
    Unlocked python;
    return work(Execution(threads, [&python] { return python.is_interrupted(); }, set));
  } catch (const Interrupted&) {
    throw pybind11::error_already_set();
  }
}

}  // namespace bentray::bindings
