// Turns a network's outputs into a weighted choice among candidate levels, and gives the slope of its error.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "simd/kernels.hpp"
#include "support/aligned.hpp"

namespace loadnow {

// The network scores each candidate, and says how much each of their traits counts against it. With outputs
// of zero the choice goes by past errors alone. It holds only scratch memory: use one for each thread.
class Choice {
 public:
  explicit Choice(std::size_t horizon);

  [[nodiscard]] std::size_t outputs() const { return kCorrections + groups_.size(); }
  [[nodiscard]] std::size_t offer_size() const { return weights_.size() * (1 + simd::Mixture::kTraits); }

  // `offer` is from Levels::write_offer. Its first candidate becomes `own`, the caller's forecast of each
  // step's change, with the network's correction. `scales` are the usual errors, in the same unit.
  void forecast(float* offer, const float* outputs, const float* own, const float* scales, float* changes);

  // The slope at each output of `share` times the sum of absolute errors, in `scales`. NaN targets are
  // unknown.
  void slope(float* offer, const float* outputs, const float* own, const float* scales, const float* targets,
             float share, float* slopes);

 private:
  // The first step, and then thirds of the rest, share their scores and penalties.
  static constexpr std::size_t kGroups = 4;
  // Where each kind of output starts. The scores come first.
  static constexpr std::size_t kPenalties = kGroups * simd::Mixture::kCandidates;
  static constexpr std::size_t kCorrections = kPenalties + kGroups * simd::Mixture::kTraits;

  simd::Mixture mix(float* offer, const float* outputs, const float* own, const float* scales,
                    float* changes);

  std::vector<std::uint8_t> groups_;  // of each step
  AlignedVector<float> weights_, penalties_, changes_, change_slopes_;
};

}  // namespace loadnow
