#include "models/auto/combiner.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/numeric.hpp"

namespace loadnow {
namespace {

// The rate falls from its first value with the root of the lessons, so that a short history is enough to find
// the members that suit it.
constexpr float kFirstRate = 0.6F;
constexpr float kLessonsAtFirstRate = 20;
constexpr float kLastRate = 0.01F;
constexpr std::int64_t kManyLessons = 1'000'000;
constexpr float kRevival = 1e-5F;      // no member's weight ever dies out
constexpr float kSmallError = 0.25F;   // a smaller one pulls less
constexpr float kLargestContrast = 4;  // between a member and the combined forecast

}  // namespace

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
  if (origins_[slot(origin)] != origin) return;
  const std::span<const float> members = forecasts(origin);
  std::ranges::fill(slopes_, 0.F);
  for (std::size_t output = 0; output < outputs_; ++output) {
    if (std::isnan(targets[output])) continue;
    const float forecast = combined(origin, output);
    const float direction = clip((targets[output] - forecast) / kSmallError, 1.F);
    for (std::size_t member = 0; member < weights_.size(); ++member) {
      slopes_[member] += direction * clip(members[member * outputs_ + output] - forecast, kLargestContrast);
    }
  }
  const float rate =
      std::max(kFirstRate / std::sqrt(1 + static_cast<float>(lessons_++) / kLessonsAtFirstRate), kLastRate);
  for (std::size_t member = 0; member < weights_.size(); ++member) {
    weights_[member] =
        weights_[member] * std::exp(rate * slopes_[member] / static_cast<float>(outputs_)) + kRevival;
  }
  const float total = std::accumulate(weights_.begin(), weights_.end(), 0.F);
  for (float& weight : weights_) weight /= total;
}

void Combiner::forget_forecasts() { std::ranges::fill(origins_, -1); }

void Combiner::add_member() {
  std::vector<float> weights = weights_;
  weights.push_back(0);
  Combiner wider(std::move(weights), outputs_, delay());
  const std::size_t size = weights_.size() * outputs_;
  for (std::size_t slot = 0; slot < origins_.size(); ++slot) {
    const float* members = &forecasts_[slot * size];
    std::copy_n(members, outputs_, std::copy_n(members, size, &wider.forecasts_[slot * (size + outputs_)]));
  }
  wider.origins_ = origins_;
  wider.lessons_ = lessons_;
  *this = std::move(wider);
}

void Combiner::serialize(Archive& archive) {
  archive(weights_, forecasts_, origins_);
  if (archive.version() == 1) {
    lessons_ = kManyLessons;
  } else {
    archive.counter(lessons_);
  }
}

}  // namespace loadnow
