#include "nn/mlp.hpp"

#include <algorithm>
#include <cmath>

#include "support/errors.hpp"

namespace loadnow {

Mlp::Mlp(const std::vector<std::size_t>& sizes, Activation activation, std::size_t gated)
    : activation_(activation), gated_(gated) {
  require(sizes.size() >= 2, "sizes must name at least the inputs and the outputs");
  for (const std::size_t size : sizes)
    require(size >= 1 && size <= 65536, "sizes must be between 1 and 65536");
  require(gated == 0 || (gated == padded(gated) && 2 * gated <= sizes[1] && sizes.size() > 2 &&
                         activation == Activation::kRelu),
          "the gated units must be a multiple of 16, and at most half of a ReLU layer");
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

void Mlp::apply(std::size_t index, const float* in, std::size_t rows, float* out) const {
  const simd::Kernels& kernels = simd::kernels();
  const Layer& layer = layers_[index];
  const float* weights = &parameters_[layer.offset];
  kernels.multiply({.a = in,
                    .a_row_stride = index == 0 ? inputs() : layers_[index - 1].stride,
                    .a_depth_stride = 1,
                    .b = weights,
                    .bias = weights + layer.inputs * layer.stride,
                    .c = out,
                    .rows = rows,
                    .depth = layer.inputs,
                    .columns = layer.stride});
  if (index == 0 && gated_ > 0) {
    kernels.gate(out, rows, layer.stride, gated_);
  } else if (index + 1 < layers_.size()) {
    kernels.activate(activation_, out, rows * layer.stride);
  }
}

const float* Mlp::forward(const float* x, std::size_t rows, Workspace& workspace) const {
  for (std::size_t index = 0; index < layers_.size(); ++index) {
    apply(index, x, rows, workspace.outputs[index].data());
    x = workspace.outputs[index].data();
  }
  return x;
}

void Mlp::backward(const float* x, std::size_t rows, Workspace& workspace) const {
  propagate(rows, workspace);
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
  }
}

void Mlp::propagate(std::size_t rows, Workspace& workspace) const {
  const simd::Kernels& kernels = simd::kernels();
  for (std::size_t index = layers_.size() - 1; index > 0; --index) {
    const Layer& layer = layers_[index];
    const float* in = workspace.outputs[index - 1].data();
    const std::size_t stride = layers_[index - 1].stride;
    const float* delta = workspace.deltas[index].data();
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
    if (index == 1 && gated_ > 0) {
      kernels.apply_gate_slope(in, earlier, rows, stride, gated_);
    } else {
      kernels.apply_slope(activation_, in, earlier, rows * stride);
    }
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
