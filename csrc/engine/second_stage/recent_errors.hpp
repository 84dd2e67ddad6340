// The errors of a series' first stage: how large they usually are, and what the newest tell others.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "engine/second_stage/by_origin.hpp"
#include "series/history.hpp"
#include "support/numeric.hpp"

namespace loadnow {

class RecentErrors {
 public:
  // The errors that came to light at the newest step, of forecasts made one step, a quarter of the horizon,
  // a half and all of it before; and the run of the one-step errors. Zero where they are not known.
  using Signals = std::array<float, 5>;
  static constexpr std::size_t kShortRun = 1;  // the signal by which series are compared

  RecentErrors(std::size_t horizon, Index delay);

  // Called at each step.
  void observe(const History& history);
  std::span<double> write_forecast(Index origin) { return forecasts_.write(origin); }

  // An origin's errors, in usual errors; NaN where there is none.
  void errors(const History& history, Index origin, std::span<float> out) const;
  [[nodiscard]] const Signals& signals() const { return signals_; }
  // The mean absolute error of a step ahead.
  [[nodiscard]] double usual(std::size_t ahead) const { return std::max(usual_[ahead].value, kTinyScale); }

  void serialize(Archive& archive) { archive(forecasts_, usual_, run_, signals_); }

 private:
  [[nodiscard]] double error(const History& history, Index origin, std::size_t ahead) const;

  ByOrigin<double> forecasts_;
  std::vector<Average> usual_;
  float run_ = 0;
  Signals signals_{};
};

}  // namespace loadnow
