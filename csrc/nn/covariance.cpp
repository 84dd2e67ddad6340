#include "nn/covariance.hpp"

#include <algorithm>

#include "simd/kernels.hpp"

namespace loadnow {

Covariance::Covariance(std::size_t size) : columns_(size * (size + 16) / 2), diagonal_(size) {}

// Peels off the last row and column, until none is left.
Covariance::Covariance(SymmetricMatrix matrix) : Covariance(matrix.size()) {
  float* column = columns_.data() + columns_.size();
  for (std::size_t j = matrix.size(); j-- > 0;) {
    column -= padded(j + 1);
    column[j] = 1;
    const std::span<const double> border(matrix.row(j), j);
    const double pivot = matrix.row(j)[j];
    if (!(pivot > 0)) continue;
    diagonal_[j] = pivot;
    std::ranges::transform(border, column, [&](double entry) { return static_cast<float>(entry / pivot); });
    matrix.add_product(border, -1 / pivot);
  }
}

void Covariance::observe(std::span<const float> x, double weight, std::span<float> gain) {
  std::ranges::fill(gain, 0.F);
  const double variance = simd::kernels().update_factors(columns_.data(), diagonal_.data(), x.data(),
                                                         1 / weight, gain.data(), diagonal_.size());
  for (float& entry : gain) entry *= static_cast<float>(1 / variance);
}

void Covariance::scale(double factor) {
  for (double& entry : diagonal_) entry *= factor;
}

}  // namespace loadnow
