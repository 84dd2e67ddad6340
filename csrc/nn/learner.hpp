// A network with its optimiser and loss, and the training loop.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "nn/loss.hpp"
#include "nn/mlp.hpp"
#include "nn/optimiser.hpp"
#include "support/progress.hpp"

namespace loadnow {

// Writes the inputs and targets of one sample. Samples are made as needed, so they take no memory.
using SampleWriter = std::function<void(std::size_t sample, float* inputs, float* targets)>;

struct Schedule {
  std::size_t steps, batch;
  float peak_rate;  // the rate climbs to this over the first tenth of the steps, then falls to zero
};

// Samples whose loss the caller differentiates, a batch at a time.
struct Examples {
  using Batch = std::span<const std::size_t>;

  std::vector<std::size_t> samples;
  std::function<void(Batch, float* inputs)> write_inputs;
  // The slope of the mean loss at each output. Both arrays are rows x output_stride.
  std::function<void(Batch, const float* outputs, float* slopes)> write_slopes;
};

// Shuffled passes over the examples, which add `share` to the progress. Returns the steps discarded.
std::size_t train(Mlp& network, Optimiser& optimiser, Examples examples, const Schedule& schedule,
                  Random& random, Progress& progress, double share);

struct Learner {
  Learner(Mlp shape, Optimiser::Settings settings, Loss objective);

  // Leaves the gradient of the mean loss in the workspace. x is rows x inputs, y rows x outputs.
  void differentiate(const float* x, const float* y, std::size_t rows, Workspace& workspace) const;

  // One optimiser step; false if it was discarded as non-finite.
  bool step(const float* x, const float* y, std::size_t rows, float rate, Workspace& workspace);

  // As `train`.
  std::size_t fit(std::vector<std::size_t> samples, const SampleWriter& write, const Schedule& schedule,
                  Random& random, Progress& progress, double share);

  void serialize(Archive& archive) { archive(network, optimiser); }

  Mlp network;
  Optimiser optimiser;
  Loss loss;
};

}  // namespace loadnow
