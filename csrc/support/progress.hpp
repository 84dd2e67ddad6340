// How far a long call has come, and the request to stop it. Safe to share between threads.
#pragma once

#include <atomic>

#include "support/errors.hpp"

namespace loadnow {

class Progress {
 public:
  Progress() = default;
  // For a part of the parent's job, which is `share` of it.
  Progress(Progress& parent, double share) : parent_(&parent), share_(share) {}

  // Adds a share of the whole job, which sums to 1. Throws once the job is cancelled.
  void advance(double share) {
    for (Progress* job = this; job != nullptr; job = job->parent_) {
      job->done_ += share;
      if (job->cancelled_) throw Cancelled();
      share *= job->share_;
    }
  }
  void cancel() { cancelled_ = true; }
  [[nodiscard]] double done() const { return done_; }

 private:
  Progress* parent_ = nullptr;
  double share_ = 1;
  std::atomic<double> done_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace loadnow
