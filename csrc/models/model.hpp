// What the engine asks of a forecasting method.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "models/config.hpp"
#include "series/calendar.hpp"
#include "series/history.hpp"
#include "support/progress.hpp"

namespace loadnow {

// The clean series and its calendar.
struct Past {
  const History& history;
  Calendar& calendar;
};

// After `fit`, no call allocates.
class Model {
 public:
  static constexpr std::size_t kMaxOrigins = 24;

  virtual ~Model() = default;

  // Called at every step after the fit. Steps from `changed_from` on are new or rewritten.
  virtual void observe(Past /*past*/, Index /*changed_from*/) {}

  // Trains on the whole history, and adds `share` to the progress.
  virtual void fit(Past past, std::size_t threads, Progress& progress, double share) = 0;
  // Drops what only the fit needed.
  virtual void end_fit() {}
  // Trains on the newest origin whose targets are all settled.
  virtual void learn(Past past) = 0;
  // Whether that took so long that other learning should wait for another step.
  [[nodiscard]] virtual bool had_long_step() const { return false; }

  // Writes count x horizon loads, from up to kMaxOrigins origins in a row.
  virtual void forecast(Past past, Index first, std::size_t count, double* out) = 0;

  // The inputs of the output layer, for one of the origins just forecast.
  [[nodiscard]] virtual std::size_t hidden_size() const = 0;
  virtual void hidden(std::size_t row, float* out) const = 0;

  // Lists sections only.
  virtual void serialize(Archive& archive) = 0;
};

}  // namespace loadnow
