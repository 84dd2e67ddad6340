// A network for callers outside the engine: it checks their arrays and keeps its own scratch memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "nn/learner.hpp"

namespace loadnow {

// Inputs must be finite. A NaN target is unknown. A call that throws leaves the weights as they were.
class Regressor {
 public:
  Regressor(const std::vector<std::size_t>& sizes, Activation activation, Optimiser::Settings optimiser,
            Loss loss, std::uint64_t seed);

  // Writes rows x outputs of the given layer; the last layer's are the predictions.
  void activations(std::span<const float> x, std::size_t layer, float* out);
  void partial_fit(std::span<const float> x, std::span<const float> y, float rate);
  void fit(std::span<const float> x, std::span<const float> y, std::size_t epochs, std::size_t batch,
           float rate, Progress& progress);
  // The gradient of the mean loss, laid out like the parameters.
  std::span<const float> gradient(std::span<const float> x, std::span<const float> y);

  Mlp& network() { return learner_.network; }
  void serialize(Archive& archive) { archive(learner_, random_); }

 private:
  [[nodiscard]] std::size_t checked_rows(std::span<const float> x) const;
  [[nodiscard]] std::size_t checked_rows(std::span<const float> x, std::span<const float> y) const;
  Workspace& workspace_for(std::size_t rows);

  Learner learner_;
  Random random_;
  Workspace workspace_;
  std::size_t workspace_rows_ = 1;
};

}  // namespace loadnow
