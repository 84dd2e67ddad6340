// Ridge regression with a Huber loss: fitted in bulk, then kept current by recursive least squares.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "nn/covariance.hpp"
#include "nn/learner.hpp"

namespace loadnow {

class Ridge {
 public:
  // `inputs` is a multiple of 16, and one of them is constant: there is no intercept.
  Ridge(std::size_t inputs, std::size_t outputs);

  // Returns the fitted values, samples x outputs. NaN targets are left out.
  std::vector<float> fit(std::size_t samples, const SampleWriter& write, std::size_t threads,
                         Progress& progress, double share);
  void learn(const float* x, const float* y);

  // Writes rows x padded(outputs). The rows of x are `stride` apart.
  void predict(const float* x, std::size_t stride, std::size_t rows, float* out) const;
  // The mean absolute error of each output when it was fitted.
  [[nodiscard]] std::span<const float> error_scale() const { return error_scale_; }

  static constexpr std::uint32_t kVersion = 2;
  void serialize(Archive& archive);
  // Version 1 held the covariance itself, in double precision. Inputs beyond its own start unlearned.
  void read_version1(Archive& archive, std::size_t inputs);

 private:
  struct Sums;

  // Turns the targets y into fitted values.
  void add_block(const float* x, float* y, std::size_t rows, bool robust, Sums& sums) const;
  void measure_errors(std::span<const Sums> parts);
  void take_newton_step(std::span<const Sums> parts, const SymmetricMatrix& inverse);
  void forget();
  // Takes in x with the errors in corrections_.
  void observe(std::span<const float> x, double weight);

  std::size_t inputs_, outputs_;
  AlignedVector<float> weights_;  // inputs x padded(outputs)
  Covariance covariance_;
  std::vector<float> error_scale_;
  std::int64_t steps_ = 0;
  AlignedVector<float> unit_vector_, gain_, corrections_;
};

}  // namespace loadnow
