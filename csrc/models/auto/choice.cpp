#include "models/auto/choice.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/numeric.hpp"

namespace loadnow {
namespace {

using simd::Mixture;

// For a doubling of the error lately, this week and at this time of day; and of the distance upwards.
constexpr std::array<float, Mixture::kTraits> kUsualPenalties = {0.5F, 1, 1, 0};
// Errors below this many usual ones count as squares, which steadies training.
constexpr float kSmallError = 0.05F;
constexpr float kNegligibleWeight = 1e-9F;  // its slopes would end as subnormal numbers, which are slow

}  // namespace

Choice::Choice(std::size_t horizon)
    : groups_(horizon),
      weights_(horizon * Mixture::kCandidates),
      penalties_(kGroups * Mixture::kTraits),
      changes_(horizon),
      change_slopes_(horizon) {
  for (std::size_t step = 1; step < horizon; ++step)
    groups_[step] = static_cast<std::uint8_t>(1 + (step - 1) * (kGroups - 1) / (horizon - 1));
}

Mixture Choice::mix(float* offer, const float* outputs, const float* own, const float* scales,
                    float* changes) {
  for (std::size_t step = 0; step < groups_.size(); ++step) {
    offer[step * (1 + Mixture::kTraits) * Mixture::kCandidates] =
        own[step] + scales[step] * outputs[kCorrections + step];
  }
  for (std::size_t i = 0; i < penalties_.size(); ++i)
    penalties_[i] = kUsualPenalties[i % Mixture::kTraits] + outputs[kPenalties + i];
  const Mixture mixture{.offer = offer,
                        .scores = outputs,
                        .penalties = penalties_.data(),
                        .groups = groups_.data(),
                        .steps = groups_.size(),
                        .weights = weights_.data(),
                        .means = changes};
  simd::kernels().mix(mixture);
  return mixture;
}

void Choice::forecast(float* offer, const float* outputs, const float* own, const float* scales,
                      float* changes) {
  mix(offer, outputs, own, scales, changes);
}

void Choice::slope(float* offer, const float* outputs, const float* own, const float* scales,
                   const float* targets, float share, float* slopes) {
  const Mixture mixture = mix(offer, outputs, own, scales, changes_.data());
  for (std::size_t step = 0; step < groups_.size(); ++step) {
    const float error = (changes_[step] - targets[step]) / scales[step];
    const float pull = std::isnan(error) ? 0 : share * clip(error / kSmallError, 1.F);
    const float own_weight = weights_[step * Mixture::kCandidates];
    slopes[kCorrections + step] = own_weight > kNegligibleWeight ? pull * own_weight : 0;
    change_slopes_[step] = pull / scales[step];
  }
  std::fill_n(slopes, kCorrections, 0.F);
  simd::kernels().add_mix_slopes(mixture, change_slopes_.data(), slopes, slopes + kPenalties);
}

}  // namespace loadnow
