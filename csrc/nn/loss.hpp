#pragma once

#include <cstddef>
#include <cstdint>

namespace loadnow {

struct Loss {
  enum class Kind : std::uint8_t {
    kSquared,   // half the squared error
    kHuber,     // the same up to `delta`, linear beyond
    kLogScale,  // the output is the log of the target's mean, as in a Laplace likelihood
  };
  Kind kind = Kind::kSquared;
  float delta = 1;

  // The slope of the mean loss at each prediction. Targets are rows x outputs, the other two
  // rows x stride. A NaN target is unknown and pulls nowhere.
  void slope(const float* predictions, const float* targets, std::size_t rows, std::size_t outputs,
             std::size_t stride, float* slopes) const;
};

}  // namespace loadnow
