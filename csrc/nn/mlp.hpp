// A multi-layer perceptron with a linear output, in single precision.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "archive/archive.hpp"
#include "simd/kernels.hpp"
#include "support/aligned.hpp"
#include "support/random.hpp"

namespace loadnow {

struct Workspace;

class Mlp {
 public:
  // Weights are `inputs` rows of `stride` floats, followed by one row of biases.
  struct Layer {
    std::size_t inputs, outputs, stride, offset;
  };

  // All weights start at zero. With ReLU, `gated` units of the first layer are instead multiplied by the
  // sigmoid of as many others, so that one input can scale another. It is a multiple of 16.
  Mlp(const std::vector<std::size_t>& sizes, Activation activation, std::size_t gated = 0);

  // Draws weights that keep the signal's variance; the gains then scale the last layer and the first.
  void randomise(Random& random, float output_gain = 1, float input_gain = 1);

  // `x` is rows x inputs. The result is rows x output_stride, and lives in the workspace.
  const float* forward(const float* x, std::size_t rows, Workspace& workspace) const;

  // One layer of that: `in` is x or what the layer before wrote, and `out` is rows x the layer's stride.
  void apply(std::size_t index, const float* in, std::size_t rows, float* out) const;

  // After `forward`: carries the loss's slope in workspace.deltas.back() to the earlier layers.
  void propagate(std::size_t rows, Workspace& workspace) const;
  // The same, and then writes workspace.gradient.
  void backward(const float* x, std::size_t rows, Workspace& workspace) const;

  [[nodiscard]] std::size_t gated() const { return gated_; }
  [[nodiscard]] std::size_t inputs() const { return layers_.front().inputs; }
  [[nodiscard]] std::size_t outputs() const { return layers_.back().outputs; }
  [[nodiscard]] std::size_t output_stride() const { return layers_.back().stride; }
  [[nodiscard]] const std::vector<Layer>& layers() const { return layers_; }
  [[nodiscard]] std::span<const float> parameters() const { return parameters_; }
  std::span<float> parameters() { return parameters_; }

  void serialize(Archive& archive) { archive(parameters_); }

 private:
  std::vector<Layer> layers_;
  Activation activation_;
  std::size_t gated_;
  AlignedVector<float> parameters_;
};

// Scratch memory for batches of up to `rows`; networks of one shape can take turns with it.
struct Workspace {
  Workspace(const Mlp& network, std::size_t rows);

  std::vector<AlignedVector<float>> outputs, deltas;  // per layer
  AlignedVector<float> gradient, transposed;
};

}  // namespace loadnow
