// How far a long call has come, and the request to stop it. Safe to share between threads.
#pragma once

#include <atomic>

#include "support/errors.hpp"

namespace loadnow {

class Progress {
 public:
  // Adds a share of the whole job, which sums to 1. Throws once the job is cancelled.
  void advance(double share) {
    done_ += share;
    if (cancelled_) throw Cancelled();
  }
  void cancel() { cancelled_ = true; }
  [[nodiscard]] double done() const { return done_; }

 private:
  std::atomic<double> done_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace loadnow
