// Work without the GIL, which is safe when the interpreter exits or the process forks meanwhile.
#pragma once

#include <pybind11/pybind11.h>

#include <cstddef>
#include <functional>
#include <optional>
#include <utility>

#include "support/guarded.hpp"
#include "support/progress.hpp"

namespace loadnow::bindings {

// Use it in place of pybind11's gil_scoped_release, which aborts the process when a daemon thread comes
// back from its work after the interpreter has begun to exit.
class ReleaseGil {
 public:
  ReleaseGil() : state_(PyEval_SaveThread()) {}
  ReleaseGil(const ReleaseGil&) = delete;
  ReleaseGil& operator=(const ReleaseGil&) = delete;
  ~ReleaseGil();

 private:
  PyThreadState* state_;
};

// Releases the GIL for work that is long enough to be worth the wait to get it back.
class ReleaseIfLong {
 public:
  explicit ReleaseIfLong(std::size_t values) {
    if (values >= 4096) release_.emplace();
  }

 private:
  std::optional<ReleaseGil> release_;
};

// A fork waits while one of these lives, so that the child finds no model locked or half changed.
// They must not nest, nor wait for the GIL.
class HoldOffFork {
 public:
  HoldOffFork();
  HoldOffFork(const HoldOffFork&) = delete;
  HoldOffFork& operator=(const HoldOffFork&) = delete;
  ~HoldOffFork();

  static void install();
};

// Waits for the object and uses it, on a thread that does not hold the GIL.
template <class T, class Function>
auto in_turn(Guarded<T>& guarded, Function&& function) {
  const HoldOffFork hold;
  return guarded.with(std::forward<Function>(function));
}

// The same from a thread that does: it lets the GIL go, so that the two locks never wait for each other.
template <class T, class Function>
auto without_gil(Guarded<T>& guarded, Function&& function) {
  const ReleaseGil release;
  return in_turn(guarded, std::forward<Function>(function));
}

// Runs the job on another thread, without the GIL. Meanwhile this one calls `report`, unless None, with
// the share done, and cancels the job on Ctrl-C or when `report` raises.
void run_watched(const std::function<void(Progress&)>& job, const pybind11::object& report);

}  // namespace loadnow::bindings
