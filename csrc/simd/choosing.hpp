// The weighted choice among candidate forecasts, and its slopes. A step's candidates fill 16 lanes.
#pragma once

#include "simd/kernels.hpp"
#include "simd/learning.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

constexpr std::size_t kCandidateVectors = Mixture::kCandidates / kFloatLanes;

// Row 0 of a step's offer holds the candidates, and the following rows their traits.
inline Floats offered(const Mixture& mixture, std::size_t step, std::size_t row, std::size_t vector) {
  return load(mixture.offer + (step * (1 + Mixture::kTraits) + row) * Mixture::kCandidates +
              vector * kFloatLanes);
}

inline void mix(const Mixture& mixture) {
  for (std::size_t step = 0; step < mixture.steps; ++step) {
    const float* scores = mixture.scores + mixture.groups[step] * Mixture::kCandidates;
    const float* penalties = mixture.penalties + mixture.groups[step] * Mixture::kTraits;
    Floats odds[kCandidateVectors];
    Floats total{};
    Floats sum{};
    for (std::size_t v = 0; v < kCandidateVectors; ++v) {
      Floats score = load(scores + v * kFloatLanes);
      for (std::size_t trait = 0; trait < Mixture::kTraits; ++trait)
        score -= penalties[trait] * offered(mixture, step, 1 + trait, v);
      odds[v] = exponential(score);
      total += odds[v];
      sum += odds[v] * offered(mixture, step, 0, v);
    }
    const float share = 1 / sum_lanes(total);
    for (std::size_t v = 0; v < kCandidateVectors; ++v)
      store(mixture.weights + step * Mixture::kCandidates + v * kFloatLanes, odds[v] * share);
    mixture.means[step] = sum_lanes(sum) * share;
  }
}

inline void add_mix_slopes(const Mixture& mixture, const float* mean_slopes, float* score_slopes,
                           float* penalty_slopes) {
  Floats sums[Mixture::kTraits] = {};
  for (std::size_t step = 0; step < mixture.steps; ++step) {
    const std::size_t group = mixture.groups[step];
    for (std::size_t v = 0; v < kCandidateVectors; ++v) {
      // Unlikely candidates would fill the backward pass with subnormal numbers.
      const Floats slope =
          flushed(mean_slopes[step] * load(mixture.weights + step * Mixture::kCandidates + v * kFloatLanes) *
                  (offered(mixture, step, 0, v) - mixture.means[step]));
      float* scores = score_slopes + group * Mixture::kCandidates + v * kFloatLanes;
      store(scores, load(scores) + slope);
      for (std::size_t trait = 0; trait < Mixture::kTraits; ++trait)
        sums[trait] += slope * offered(mixture, step, 1 + trait, v);
    }
    if (step + 1 < mixture.steps && mixture.groups[step + 1] == group) continue;
    for (std::size_t trait = 0; trait < Mixture::kTraits; ++trait) {
      penalty_slopes[group * Mixture::kTraits + trait] -= sum_lanes(sums[trait]);
      sums[trait] = Floats{};
    }
  }
}

}  // namespace loadnow::simd::LOADNOW_TARGET
