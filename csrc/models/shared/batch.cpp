#include "models/shared/batch.hpp"

#include <algorithm>

#include "models/shared/inputs.hpp"
#include "models/shared/outputs.hpp"
#include "models/shared/terms.hpp"

namespace loadnow::shared {
namespace {

constexpr float kFixedUnit = 256;

std::int16_t to_fixed(float value) {
  return static_cast<std::int16_t>(value * kFixedUnit + (value < 0 ? -0.5F : 0.5F));
}
float from_fixed(std::int16_t value) { return static_cast<float>(value) / kFixedUnit; }

}  // namespace

Batch::Batch(const Mlp& network, Index horizon, std::size_t capacity)
    : horizon_(horizon),
      terms_size_(Terms::size(horizon)),
      inputs_((capacity + 1) * kInputs),  // `pack` works in the row after the last
      terms_((capacity + 1) * terms_size_),
      workspace_(network, capacity) {}

void Batch::add(Origin origin) {
  write_inputs(origin, horizon_, &inputs_[size_ * kInputs]);
  write_terms(origin, horizon_, &terms_[size_++ * terms_size_]);
}

std::size_t Batch::packed_size() const { return kInputs + terms_size_; }

void Batch::pack(Origin origin, std::span<std::int16_t> packed) {
  add(origin);
  --size_;
  std::ranges::transform(std::span(&inputs_[size_ * kInputs], kInputs), packed.begin(), to_fixed);
  std::ranges::transform(std::span(&terms_[size_ * terms_size_], terms_size_), packed.begin() + kInputs,
                         to_fixed);
}

void Batch::add(std::span<const std::int16_t> packed) {
  std::ranges::transform(packed.first(kInputs), &inputs_[size_ * kInputs], from_fixed);
  std::ranges::transform(packed.subspan(kInputs), &terms_[size_++ * terms_size_], from_fixed);
}

std::span<float> Batch::gradient(const Mlp& network) {
  network.forward(inputs_.data(), size_, workspace_);
  const std::size_t stride = network.output_stride();
  for (std::size_t row = 0; row < size_; ++row) {
    write_slopes(&terms_[row * terms_size_], horizon_, &workspace_.outputs.back()[row * stride],
                 &workspace_.deltas.back()[row * stride]);
  }
  network.backward(inputs_.data(), size_, workspace_);
  return workspace_.gradient;
}

}  // namespace loadnow::shared
