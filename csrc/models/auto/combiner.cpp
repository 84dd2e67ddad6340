#include "models/auto/combiner.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/numeric.hpp"

namespace loadnow {

Combiner::Combiner(std::vector<float> weights, std::size_t outputs, std::size_t delay)
    : outputs_(outputs),
      weights_(std::move(weights)),
      slopes_(weights_.size()),
      forecasts_((delay + 1) * weights_.size() * outputs),
      origins_(delay + 1, -1) {}

std::span<float> Combiner::forecasts(Index origin) {
  origins_[slot(origin)] = origin;
  const std::size_t size = weights_.size() * outputs_;
  return {&forecasts_[slot(origin) * size], size};
}

float Combiner::combined(Index origin, std::size_t output) const {
  const float* members = &forecasts_[slot(origin) * weights_.size() * outputs_ + output];
  float sum = 0;
  for (std::size_t member = 0; member < weights_.size(); ++member)
    sum += weights_[member] * members[member * outputs_];
  return sum;
}

void Combiner::learn(Index origin, const float* targets) {
  constexpr float kRate = 0.01F;
  constexpr float kRevival = kRate / 1000;  // no member's weight ever dies out
  if (origins_[slot(origin)] != origin) return;
  const std::span<const float> members = forecasts(origin);
  std::ranges::fill(slopes_, 0.F);
  for (std::size_t output = 0; output < outputs_; ++output) {
    if (std::isnan(targets[output])) continue;
    const float forecast = combined(origin, output);
    const float direction = clip(4 * (targets[output] - forecast), 1.F);
    for (std::size_t member = 0; member < weights_.size(); ++member) {
      slopes_[member] += direction * clip(members[member * outputs_ + output] - forecast, 4.F);
    }
  }
  for (std::size_t member = 0; member < weights_.size(); ++member) {
    weights_[member] =
        weights_[member] * std::exp(kRate * slopes_[member] / static_cast<float>(outputs_)) + kRevival;
  }
  const float total = std::accumulate(weights_.begin(), weights_.end(), 0.F);
  for (float& weight : weights_) weight /= total;
}

void Combiner::forget_forecasts() { std::ranges::fill(origins_, -1); }

}  // namespace loadnow
