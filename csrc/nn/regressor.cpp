#include "nn/regressor.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace loadnow {
namespace {

constexpr const char* kDiverged = "the gradient overflowed: scale X and Y to about 1, or lower learning_rate";

void require_rate(float rate) {
  require(rate > 0 && rate <= 1000, "learning_rate must be above 0 and at most 1000");
}

bool all_finite(std::span<const float> values) {
  // The sum of squares settles it at vector speed for all but enormous values.
  const std::size_t whole = values.size() / 16 * 16;
  if (std::isfinite(simd::kernels().sum_squares(values.data(), whole))) values = values.subspan(whole);
  return std::ranges::all_of(values, [](float value) { return std::isfinite(value); });
}

}  // namespace

Regressor::Regressor(const std::vector<std::size_t>& sizes, Activation activation,
                     Optimiser::Settings optimiser, Loss loss, std::uint64_t seed)
    : learner_(Mlp(sizes, activation), optimiser, loss), random_(seed), workspace_(learner_.network, 1) {
  require(loss.delta > 0, "huber_delta must be above 0");
  learner_.network.randomise(random_);
}

std::size_t Regressor::checked_rows(std::span<const float> x) const {
  require(!x.empty(), "X is empty");
  require(all_finite(x), "X holds NaN, infinity, or a value beyond single precision");
  return x.size() / learner_.network.inputs();
}

std::size_t Regressor::checked_rows(std::span<const float> x, std::span<const float> y) const {
  const std::size_t rows = checked_rows(x);
  require(y.size() == rows * learner_.network.outputs(), "X and Y must have the same number of rows");
  require(all_finite(y) || std::ranges::none_of(y, [](float value) { return std::isinf(value); }),
          "Y holds infinity, or a value beyond single precision");
  return rows;
}

Workspace& Regressor::workspace_for(std::size_t rows) {
  if (rows > workspace_rows_) {
    workspace_ = Workspace(learner_.network, rows);
    workspace_rows_ = rows;
  }
  return workspace_;
}

void Regressor::activations(std::span<const float> x, std::size_t layer, float* out) {
  constexpr std::size_t kBlock = 96;
  const std::size_t rows = checked_rows(x);
  const Mlp::Layer& shape = network().layers().at(layer);
  Workspace& workspace = workspace_for(std::min(rows, kBlock));
  for (std::size_t first = 0; first < rows; first += kBlock) {
    const std::size_t count = std::min(kBlock, rows - first);
    network().forward(&x[first * network().inputs()], count, workspace);
    for (std::size_t row = 0; row < count; ++row) {
      out = std::copy_n(&workspace.outputs[layer][row * shape.stride], shape.outputs, out);
    }
  }
}

void Regressor::partial_fit(std::span<const float> x, std::span<const float> y, float rate) {
  require_rate(rate);
  const std::size_t rows = checked_rows(x, y);
  require(learner_.step(x.data(), y.data(), rows, rate, workspace_for(rows)), kDiverged);
}

void Regressor::fit(std::span<const float> x, std::span<const float> y, std::size_t epochs, std::size_t batch,
                    float rate, Progress& progress) {
  require_rate(rate);
  require(epochs >= 1 && epochs <= 1'000'000'000, "epochs must be between 1 and 1,000,000,000");
  require(batch >= 1, "batch_size must be at least 1");
  std::vector<std::size_t> samples(checked_rows(x, y));
  std::iota(samples.begin(), samples.end(), 0);
  const std::size_t inputs = network().inputs();
  const std::size_t outputs = network().outputs();
  const auto write = [&](std::size_t sample, float* row, float* targets) {
    std::copy_n(&x[sample * inputs], inputs, row);
    std::copy_n(&y[sample * outputs], outputs, targets);
  };
  const Schedule schedule{
      .steps = epochs * (1 + (samples.size() - 1) / batch), .batch = batch, .peak_rate = rate};
  Learner trained = learner_;
  Random random = random_;
  require(trained.fit(std::move(samples), write, schedule, random, progress, 1) == 0, kDiverged);
  learner_ = std::move(trained);
  random_ = random;
}

std::span<const float> Regressor::gradient(std::span<const float> x, std::span<const float> y) {
  const std::size_t rows = checked_rows(x, y);
  learner_.differentiate(x.data(), y.data(), rows, workspace_for(rows));
  return workspace_.gradient;
}

}  // namespace loadnow
