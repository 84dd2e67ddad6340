#include "nn/mlp.hpp"

#include <algorithm>
#include <cmath>

#include "support/errors.hpp"

namespace loadnow {

Mlp::Mlp(const std::vector<std::size_t>& sizes, Activation activation) : activation_(activation) {
  require(sizes.size() >= 2, "sizes must name at least the inputs and the outputs");
  for (const std::size_t size : sizes)
    require(size >= 1 && size <= 65536, "sizes must be between 1 and 65536");
  std::size_t offset = 0;
  for (std::size_t i = 0; i + 1 < sizes.size(); ++i) {
    layers_.push_back(
        {.inputs = sizes[i], .outputs = sizes[i + 1], .stride = padded(sizes[i + 1]), .offset = offset});
    offset += (sizes[i] + 1) * layers_.back().stride;
  }
  require(offset <= std::size_t{1} << 28U, "sizes give more than 268 million weights");
  parameters_.resize(offset);
}

void Mlp::randomise(Random& random, float output_gain, float input_gain) {
  for (const Layer& layer : layers_) {
    const double hidden_gain = activation_ == Activation::kRelu ? std::sqrt(2.0) : 1.0;
    const double gain = &layer == &layers_.back() ? output_gain : hidden_gain;
    const double limit = gain * (&layer == layers_.data() ? input_gain : 1) *
                         std::sqrt(3.0 / static_cast<double>(layer.inputs));
    for (std::size_t row = 0; row < layer.inputs; ++row) {
      float* weights = &parameters_[layer.offset + row * layer.stride];
      std::generate_n(weights, layer.outputs,
                      [&] { return static_cast<float>(limit * (2 * random.uniform() - 1)); });
    }
  }
}

const float* Mlp::forward(const float* x, std::size_t rows, Workspace& workspace) const {
  const simd::Kernels& kernels = simd::kernels();
  std::size_t stride = inputs();
  for (std::size_t index = 0; index < layers_.size(); ++index) {
    const Layer& layer = layers_[index];
    const float* weights = &parameters_[layer.offset];
    float* out = workspace.outputs[index].data();
    kernels.multiply({.a = x,
                      .a_row_stride = stride,
                      .a_depth_stride = 1,
                      .b = weights,
                      .bias = weights + layer.inputs * layer.stride,
                      .c = out,
                      .rows = rows,
                      .depth = layer.inputs,
                      .columns = layer.stride});
    if (index + 1 < layers_.size()) kernels.activate(activation_, out, rows * layer.stride);
    x = out;
    stride = layer.stride;
  }
  return x;
}

void Mlp::backward(const float* x, std::size_t rows, Workspace& workspace) const {
  const simd::Kernels& kernels = simd::kernels();
  for (std::size_t index = layers_.size(); index-- > 0;) {
    const Layer& layer = layers_[index];
    const float* in = index == 0 ? x : workspace.outputs[index - 1].data();
    const std::size_t stride = index == 0 ? inputs() : layers_[index - 1].stride;
    const float* delta = workspace.deltas[index].data();
    float* gradient = &workspace.gradient[layer.offset];
    kernels.multiply({.a = in,
                      .a_row_stride = 1,
                      .a_depth_stride = stride,
                      .b = delta,
                      .bias = nullptr,
                      .c = gradient,
                      .rows = layer.inputs,
                      .depth = rows,
                      .columns = layer.stride});
    kernels.sum_rows(delta, rows, layer.stride, gradient + layer.inputs * layer.stride);
    if (index == 0) break;

    // Rows beyond the layer's inputs are zero, so that no delta reaches the padding.
    const float* weights = &parameters_[layer.offset];
    float* transposed = workspace.transposed.data();
    if (layer.inputs < stride) {
      float* whole = transposed + stride * layer.stride;
      std::fill(std::copy_n(weights, layer.inputs * layer.stride, whole), whole + stride * layer.stride, 0.F);
      weights = whole;
    }
    kernels.transpose(weights, stride, layer.stride, transposed);
    float* earlier = workspace.deltas[index - 1].data();
    kernels.multiply({.a = delta,
                      .a_row_stride = layer.stride,
                      .a_depth_stride = 1,
                      .b = transposed,
                      .bias = nullptr,
                      .c = earlier,
                      .rows = rows,
                      .depth = layer.outputs,
                      .columns = stride});
    kernels.apply_slope(activation_, in, earlier, rows * stride);
  }
}

Workspace::Workspace(const Mlp& network, std::size_t rows) : gradient(network.parameters().size()) {
  std::size_t largest = 0;
  for (const Mlp::Layer& layer : network.layers()) {
    if (!outputs.empty()) largest = std::max(largest, padded(layer.inputs) * layer.stride);
    outputs.emplace_back(rows * layer.stride);
    deltas.emplace_back(rows * layer.stride);
  }
  transposed.resize(2 * largest);
}

}  // namespace loadnow
