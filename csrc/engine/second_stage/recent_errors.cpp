#include "engine/second_stage/recent_errors.hpp"

#include <algorithm>
#include <cmath>

namespace loadnow {
namespace {

constexpr double kUsualMemory = 4000;  // steps
constexpr double kLargestError = 20;   // in usual errors: no single one teaches more
constexpr double kLargestSignal = 4;
constexpr float kRunMemory = 24;      // steps
constexpr std::size_t kLongest = 12;  // steps: older forecasts tell nothing new
// Series expect much the same changes, and the news is in their small differences.
constexpr double kChangeHeight = 4, kLargestChange = 3;

void add_bounded(Average& usual, double size) {
  usual.add(usual.value > 0 ? std::min(size, kLargestError * usual.value) : size, kUsualMemory);
}

}  // namespace

RecentErrors::RecentErrors(std::size_t horizon, Index delay) : forecasts_(horizon, delay), usual_(horizon) {}

double RecentErrors::error(const History& history, Index origin, std::size_t ahead) const {
  const std::span<const double> forecast = forecasts_.read(origin);
  const Step& target = history[origin + 1 + static_cast<Index>(ahead)];
  return !forecast.empty() && history[origin].trusted() && target.trusted() ? target.value - forecast[ahead]
                                                                            : kNaN;
}

void RecentErrors::observe(const History& history) {
  const auto newest = [&](std::size_t ahead) {
    return error(history, history.newest() - 1 - static_cast<Index>(ahead), ahead);
  };
  for (std::size_t ahead = 0; ahead < usual_.size(); ++ahead) {
    const double size = std::abs(newest(ahead));
    if (!std::isnan(size)) add_bounded(usual_[ahead], size);
  }
  const std::size_t span = std::min(usual_.size(), kLongest);
  float* signal = signals_.data();
  for (const std::size_t steps : {std::size_t{1}, std::max<std::size_t>(span / 3, 2), span}) {
    const std::size_t ahead = std::min(steps, span) - 1;
    const double size = newest(ahead) / usual(ahead);
    *signal++ = std::isnan(size) ? 0 : static_cast<float>(clip(size, kLargestSignal));
  }
  run_ += (signals_[0] - run_) / kRunMemory;
  if (std::abs(run_) < 1e-10F) run_ = 0;
  *signal =
      history[history.newest()].trusted() ? clip<float>(run_ * std::sqrt(kRunMemory), kLargestSignal) : 0;
}

void RecentErrors::expect(const History& history, std::span<const double> forecast) {
  const Step& origin = history[history.newest()];
  const std::size_t span = std::min(forecast.size(), kLongest);
  float* signal = &signals_[signals_.size() - usual_changes_.size()];
  for (std::size_t index = 0; const std::size_t steps : {(span + 3) / 4, span}) {
    const double change = forecast[steps - 1] - origin.value;
    Average& usual = usual_changes_[index++];
    const bool known = origin.trusted() && is_reading(change);
    if (known) add_bounded(usual, std::abs(change));
    const double size = known ? clip(change / std::max(usual.value, kTinyScale), kLargestChange) : 0;
    *signal++ = static_cast<float>(kChangeHeight * size);
  }
}

void RecentErrors::errors(const History& history, Index origin, std::span<float> out) const {
  for (std::size_t ahead = 0; ahead < out.size(); ++ahead)
    out[ahead] = static_cast<float>(std::clamp(error(history, origin, ahead) / usual(ahead), -1e6, 1e6));
}

}  // namespace loadnow
