#include "nn/factored_optimiser.hpp"

#include <algorithm>
#include <cmath>

#include "support/errors.hpp"

namespace loadnow {
namespace {

constexpr std::int64_t kMemory = 1000;    // steps
constexpr std::int64_t kDecayEvery = 16;  // weight decay takes a pass of its own
constexpr float kInputFloor = 1e-3F;      // of a variance: an input that is seldom set takes no leap
constexpr float kSlopeFloor = 1e-12F;

}  // namespace

FactoredOptimiser::FactoredOptimiser(const Mlp& network) {
  require(network.inputs() == padded(network.inputs()), "the inputs must be a multiple of 16");
  for (const Mlp::Layer& layer : network.layers())
    layers_.push_back({AlignedVector<float>(padded(layer.inputs)), AlignedVector<float>(layer.stride)});
}

void FactoredOptimiser::step(Mlp& network, float* x, std::size_t rows, Workspace& workspace, float rate,
                             float weight_decay) {
  const simd::Kernels& kernels = simd::kernels();
  const float share = 1 / static_cast<float>(std::min(++steps_, kMemory));
  const auto count = static_cast<float>(rows);
  for (std::size_t index = 0; index < layers_.size(); ++index) {
    const Mlp::Layer& layer = network.layers()[index];
    const std::size_t stride = padded(layer.inputs);
    float* in = index == 0 ? x : workspace.outputs[index - 1].data();
    float* slopes = workspace.deltas[index].data();
    if (!std::isfinite(kernels.sum_squares(in, rows * stride) +
                       kernels.sum_squares(slopes, rows * layer.stride)))
      continue;
    kernels.standardise({in, rows, stride, layers_[index].inputs.data(), share, kInputFloor, 1});
    kernels.standardise({slopes, rows, layer.stride, layers_[index].slopes.data(), share, kSlopeFloor,
                         -rate / std::sqrt(count)});
    float* weights = &network.parameters()[layer.offset];
    kernels.multiply({.a = in,
                      .a_row_stride = 1,
                      .a_depth_stride = stride,
                      .b = slopes,
                      .bias = nullptr,
                      .c = weights,
                      .rows = layer.inputs,
                      .depth = rows,
                      .columns = layer.stride,
                      .accumulate = true});
    kernels.add_rows(slopes, rows, layer.stride, weights + layer.inputs * layer.stride);
  }
  if (steps_ % kDecayEvery != 0) return;
  kernels.shrink(network.parameters().data(), network.parameters().size(),
                 std::max(0.F, 1 - kDecayEvery * rate * weight_decay));
}

void FactoredOptimiser::serialize(Archive& archive) {
  archive(layers_);
  archive.counter(steps_);
}

}  // namespace loadnow
