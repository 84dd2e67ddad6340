#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "archive/archive.hpp"
#include "support/aligned.hpp"

namespace loadnow {

class Optimiser {
 public:
  enum class Kind : std::uint8_t { kAdamW, kSgd };
  struct Settings {
    Kind kind = Kind::kAdamW;
    float momentum = 0.9F;
    float weight_decay = 0;  // decoupled from the gradient, for both kinds
  };

  Optimiser(std::size_t parameters, Settings settings);

  // Returns false, and changes nothing, if the step would make a weight non-finite.
  bool step(std::span<float> weights, std::span<const float> gradient, float rate);

  void serialize(Archive& archive) { archive(momentum_, variance_, momentum_bias_, variance_bias_); }

 private:
  Settings settings_;
  AlignedVector<float> momentum_, variance_;
  double momentum_bias_ = 0, variance_bias_ = 0;  // 1 - decay^steps
};

}  // namespace loadnow
