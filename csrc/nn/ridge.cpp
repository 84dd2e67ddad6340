#include "nn/ridge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace loadnow {
namespace {

constexpr double kPenalty = 1000;
constexpr double kMemory = 50'000;  // samples
constexpr float kHuberDelta = 1;    // in mean absolute errors
constexpr float kInlierShare = 0.65F;
constexpr std::size_t kPasses = 5;
constexpr std::size_t kBlock = 192;
constexpr std::size_t kParts = 4;  // fixed, so that sums do not depend on the number of threads
constexpr std::int64_t kForgetEvery = 16;

// The Newton step of the Huber loss, whose curvature is the share of errors in its quadratic part.
float correction(float error, float scale) {
  return std::isnan(error) ? 0 : clip(error, kHuberDelta * scale) / kInlierShare;
}

}  // namespace

// Sums over a part of the samples.
struct Ridge::Sums {
  Sums(std::size_t inputs, std::size_t outputs) : pull(inputs * padded(outputs)), error_size(outputs) {}
  std::vector<double> pull;
  std::vector<Average> error_size;
};

Ridge::Ridge(std::size_t inputs, std::size_t outputs)
    : inputs_(inputs),
      outputs_(outputs),
      weights_(inputs * padded(outputs)),
      covariance_(inputs),
      error_scale_(outputs, 1),
      unit_vector_(inputs),
      gain_(inputs),
      corrections_(padded(outputs)) {}

void Ridge::predict(const float* x, std::size_t stride, std::size_t rows, float* out) const {
  simd::kernels().multiply({.a = x,
                            .a_row_stride = stride,
                            .a_depth_stride = 1,
                            .b = weights_.data(),
                            .bias = nullptr,
                            .c = out,
                            .rows = rows,
                            .depth = inputs_,
                            .columns = padded(outputs_)});
}

// The first pass is plain least squares; later ones are robust; the last only measures.
std::vector<float> Ridge::fit(std::size_t samples, const SampleWriter& write, std::size_t threads,
                              Progress& progress, double share) {
  std::vector<float> fitted(samples * outputs_);
  std::vector<SymmetricMatrix> grams(kParts, SymmetricMatrix(inputs_));
  SymmetricMatrix inverse(inputs_);
  for (std::size_t pass = 0; pass <= kPasses; ++pass) {
    std::vector<Sums> parts(kParts, Sums(inputs_, outputs_));
    parallel_for(kParts, threads, [&](std::size_t part) {
      AlignedVector<float> x(kBlock * inputs_);
      for (std::size_t first = part * kBlock; first < samples; first += kParts * kBlock) {
        const std::size_t rows = std::min(kBlock, samples - first);
        float* y = &fitted[first * outputs_];
        for (std::size_t row = 0; row < rows; ++row)
          write(first + row, &x[row * inputs_], y + row * outputs_);
        if (pass == 0) grams[part].add_products({x.data(), rows * inputs_});
        add_block(x.data(), y, rows, pass > 0, parts[part]);
        progress.advance(share * static_cast<double>(rows) / static_cast<double>(samples * (kPasses + 1)));
      }
    });
    if (pass == 0) {
      for (const SymmetricMatrix& gram : grams) inverse.add(gram);
      inverse.add_to_diagonal(kPenalty);
      inverse.invert();
    }
    measure_errors(parts);
    if (pass < kPasses) take_newton_step(parts, inverse);
  }
  covariance_ = Covariance(std::move(inverse));
  return fitted;
}

void Ridge::add_block(const float* x, float* y, std::size_t rows, bool robust, Sums& sums) const {
  const std::size_t stride = padded(outputs_);
  AlignedVector<float> errors(rows * stride);
  predict(x, inputs_, rows, errors.data());
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t i = 0; i < outputs_; ++i) {
      float& cell = errors[row * stride + i];
      const float fitted = std::exchange(cell, 0);
      const float error = std::exchange(y[row * outputs_ + i], fitted) - fitted;
      if (std::isnan(error)) continue;
      sums.error_size[i].add(std::abs(error), 1e18);
      cell = robust ? correction(error, error_scale_[i]) : error;
    }
  }
  AlignedVector<float> pull(weights_.size());
  simd::kernels().multiply({.a = x,
                            .a_row_stride = 1,
                            .a_depth_stride = inputs_,
                            .b = errors.data(),
                            .bias = nullptr,
                            .c = pull.data(),
                            .rows = inputs_,
                            .depth = rows,
                            .columns = stride});
  std::ranges::transform(sums.pull, pull, sums.pull.begin(), std::plus());
}

void Ridge::measure_errors(std::span<const Sums> parts) {
  for (std::size_t i = 0; i < outputs_; ++i) {
    double total = 1;  // a little of the inputs' own scale keeps it above zero
    double count = 1;
    for (const Sums& sums : parts) {
      total += sums.error_size[i].value * sums.error_size[i].count;
      count += sums.error_size[i].count;
    }
    error_scale_[i] = static_cast<float>(std::max(total / count, 0.25));
  }
}

void Ridge::take_newton_step(std::span<const Sums> parts, const SymmetricMatrix& inverse) {
  const std::size_t stride = padded(outputs_);
  std::vector<double> pull(inputs_);
  std::vector<double> step(inputs_);
  for (std::size_t i = 0; i < outputs_; ++i) {
    for (std::size_t j = 0; j < inputs_; ++j) {
      pull[j] = -kPenalty * weights_[j * stride + i];
      for (const Sums& sums : parts) pull[j] += sums.pull[j * stride + i];
    }
    inverse.multiply(pull, step);
    for (std::size_t j = 0; j < inputs_; ++j) weights_[j * stride + i] += static_cast<float>(step[j]);
  }
}

// Forgetting costs as much as learning, so now and then it takes a sample's place.
void Ridge::learn(const float* x, const float* y) {
  if (++steps_ % kForgetEvery == 0) return forget();
  predict(x, inputs_, 1, corrections_.data());
  for (std::size_t i = 0; i < outputs_; ++i)
    corrections_[i] = correction(y[i] - corrections_[i], error_scale_[i]);
  observe({x, inputs_}, 1);
}

// Forgetting also erodes the penalty, and an input that never varies would wind up without bound. So each
// input in turn gets its share back, as an observation that its weights are zero.
void Ridge::forget() {
  covariance_.scale(1 + kForgetEvery / kMemory);
  const std::size_t input = static_cast<std::size_t>(steps_ / kForgetEvery) % inputs_;
  std::ranges::fill(unit_vector_, 0.F);
  unit_vector_[input] = 1;
  for (std::size_t i = 0; i < outputs_; ++i) corrections_[i] = -weights_[input * padded(outputs_) + i];
  observe(unit_vector_, kPenalty * kForgetEvery * static_cast<double>(inputs_) / kMemory);
}

void Ridge::observe(std::span<const float> x, double weight) {
  covariance_.observe(x, weight, gain_);
  if (!std::isfinite(simd::kernels().sum_squares(gain_.data(), inputs_))) return;
  simd::kernels().multiply({.a = gain_.data(),
                            .a_row_stride = 1,
                            .a_depth_stride = inputs_,
                            .b = corrections_.data(),
                            .bias = nullptr,
                            .c = weights_.data(),
                            .rows = inputs_,
                            .depth = 1,
                            .columns = padded(outputs_),
                            .accumulate = true});
}

void Ridge::serialize(Archive& archive) {
  archive(weights_, covariance_, error_scale_);
  archive.counter(steps_);
}

void Ridge::read_version1(Archive& archive, std::size_t inputs) {
  SymmetricMatrix whole(inputs_);
  whole.add_to_diagonal(1 / kPenalty);
  archive(std::span(weights_).first(inputs * padded(outputs_)),
          std::span(whole.row(0), inputs * (inputs + 1) / 2), error_scale_);
  archive.counter(steps_);
  covariance_ = Covariance(std::move(whole));
}

}  // namespace loadnow
