#include "bindings/threads.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <thread>

namespace loadnow::bindings {
namespace {

using namespace std::chrono_literals;

// Before 3.14, an exiting interpreter ends a daemon thread by unwinding its stack from inside the call that
// takes the GIL. C++ frames cannot be unwound then, so the thread sleeps until the process ends, as in 3.14.
// Inlined into a destructor, it would lose its own clean-up.
template <class Call>
[[gnu::noinline]] void call_or_sleep(Call call) {
  struct SleepUnlessReturned {  // NOLINT(*-special-member-functions)
    bool returned = false;
    ~SleepUnlessReturned() {
      while (!returned) std::this_thread::sleep_for(1h);  // NOLINT(*-infinite-loop)
    }
  } guard;
  call();
  guard.returned = true;
}

struct ForkGate {
  std::mutex entrance;  // held from before a fork until after it
  std::atomic<int> inside = 0;
};

ForkGate& gate() {
  static ForkGate gate;
  return gate;
}

}  // namespace

ReleaseGil::~ReleaseGil() {
  call_or_sleep([this] { PyEval_RestoreThread(state_); });
}

HoldOffFork::HoldOffFork() {
  const std::scoped_lock lock(gate().entrance);
  ++gate().inside;
}

HoldOffFork::~HoldOffFork() { --gate().inside; }

void HoldOffFork::install() {
#ifndef _WIN32
  const auto close = [] {
    gate().entrance.lock();
    while (gate().inside > 0) std::this_thread::sleep_for(100us);
  };
  const auto open = [] { gate().entrance.unlock(); };
  pthread_atfork(close, open, open);
#endif
}

void run_watched(const std::function<void(Progress&)>& job, const pybind11::object& report) {
  Progress progress;
  std::future<void> running = std::async(std::launch::async, [&] { job(progress); });
  const auto ends_soon = [&] {
    const ReleaseGil release;
    return running.wait_for(50ms) == std::future_status::ready;
  };
  while (!ends_soon()) {
    call_or_sleep([&] {
      if (PyErr_CheckSignals() != 0 || report.is_none()) return;
      Py_XDECREF(PyObject_CallFunction(report.ptr(), "d", std::min(progress.done(), 1.0)));
    });
    if (PyErr_Occurred() != nullptr) {
      progress.cancel();
      while (!ends_soon()) {
      }
      throw pybind11::error_already_set();
    }
  }
  running.get();
}

}  // namespace loadnow::bindings
