// Compares a model with persistence, and says when to use that instead.
#pragma once

#include <span>

#include "models/config.hpp"
#include "series/history.hpp"
#include "support/numeric.hpp"

namespace loadnow {

class Watchdog {
 public:
  explicit Watchdog(const Config& config);

  // Call once at each step, before `expect`. Scores the forecasts that the newest step answers.
  void score(const History& history);
  // The model's forecast from the newest step, in the models' unit.
  void expect(std::span<const double> forecast);
  [[nodiscard]] bool distrusts_model() const { return distrusts_model_; }

  void serialize(Archive& archive) { archive(issued_, next_, excess_, usual_error_, distrusts_model_); }

 private:
  Index lead_;  // the furthest step that is scored
  double recent_steps_, usual_steps_;
  Ring<double> issued_;  // the forecasts for that step
  double next_ = kNaN;   // and the newest for one step ahead
  double excess_ = 0;    // of the model's errors over persistence's: from -1 to 1
  Average usual_error_;  // of persistence
  bool distrusts_model_ = false;
};

// How far a band of this level reaches around persistence, in the meter's unit, judged by the last steps.
void persistence_reach(const History& history, double level, std::span<double> reach);

}  // namespace loadnow
