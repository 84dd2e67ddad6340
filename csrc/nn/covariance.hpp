// The covariance matrix of recursive least squares, as Bierman's factors U D U'. They stay positive definite
// whatever the rounding, so single precision will do, which halves both the memory and the time.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "nn/symmetric.hpp"

namespace loadnow {

class Covariance {
 public:
  // Of zeros. The size is a multiple of 16.
  explicit Covariance(std::size_t size);
  // The matrix must be positive definite.
  explicit Covariance(SymmetricMatrix matrix);

  // Takes in an observation of x with this weight, and writes the gain: how far each coefficient should move
  // for each unit of the observation's error.
  void observe(std::span<const float> x, double weight, std::span<float> gain);
  void scale(double factor);

  void serialize(Archive& archive) { archive(columns_, diagonal_); }

 private:
  AlignedVector<float> columns_;  // of U above its diagonal of ones, each padded to 16
  std::vector<double> diagonal_;
};

}  // namespace loadnow
