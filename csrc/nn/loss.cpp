#include "nn/loss.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace loadnow {

void Loss::slope(const float* predictions, const float* targets, std::size_t rows, std::size_t outputs,
                 std::size_t stride, float* slopes) const {
  const float share = 1 / static_cast<float>(rows * outputs);
  const float limit = kind == Kind::kSquared ? std::numeric_limits<float>::infinity() : delta;
  const auto fill = [&](auto error_of) {
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t i = 0; i < outputs; ++i) {
        const float target = targets[row * outputs + i];
        const float error =
            std::min(std::max(error_of(predictions[row * stride + i], target), -limit), limit);
        slopes[row * stride + i] = std::isnan(target) ? 0 : share * error;
      }
    }
  };
  if (kind == Kind::kLogScale) {
    fill([](float prediction, float target) { return 1 - target * std::exp(-prediction); });
  } else {
    fill([](float prediction, float target) { return prediction - target; });
  }
}

}  // namespace loadnow
