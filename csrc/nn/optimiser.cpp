#include "nn/optimiser.hpp"

#include <cmath>

#include "simd/kernels.hpp"
#include "support/errors.hpp"

namespace loadnow {

Optimiser::Optimiser(std::size_t parameters, Settings settings)
    : settings_(settings),
      momentum_(settings.kind == Kind::kSgd || settings.momentum > 0 ? parameters : 0),
      variance_(settings.kind == Kind::kAdamW ? parameters : 0) {
  require(settings.momentum >= 0 && settings.momentum < 1, "momentum must be at least 0 and below 1");
  require(settings.weight_decay >= 0 && settings.weight_decay <= 100,
          "weight_decay must be between 0 and 100");
}

bool Optimiser::step(std::span<float> weights, std::span<const float> gradient, float rate) {
  constexpr float kVarianceDecay = 0.999F;
  const simd::Kernels& kernels = simd::kernels();
  // With finite squares the gradient is below 2e19, which no rate in use can take to infinity.
  if (!std::isfinite(kernels.sum_squares(gradient.data(), gradient.size()))) return false;
  simd::Update update{.weights = weights.data(),
                      .gradient = gradient.data(),
                      .momentum = momentum_.empty() ? nullptr : momentum_.data(),
                      .variance = variance_.data(),
                      .count = weights.size(),
                      .rate = rate,
                      .shrink = std::fmax(0.F, 1 - rate * settings_.weight_decay),
                      .momentum_decay = settings_.momentum,
                      .variance_decay = kVarianceDecay};
  if (settings_.kind == Kind::kSgd) {
    kernels.sgd(update);
    return true;
  }
  momentum_bias_ += (1 - settings_.momentum) * (1 - momentum_bias_);
  variance_bias_ += (1 - kVarianceDecay) * (1 - variance_bias_);
  update.rate *= static_cast<float>(std::sqrt(variance_bias_) / momentum_bias_);
  kernels.adamw(update);
  return true;
}

}  // namespace loadnow
