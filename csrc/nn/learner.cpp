#include "nn/learner.hpp"

#include <algorithm>
#include <utility>

namespace loadnow {

Learner::Learner(Mlp shape, Optimiser::Settings settings, Loss objective)
    : network(std::move(shape)), optimiser(network.parameters().size(), settings), loss(objective) {}

void Learner::differentiate(const float* x, const float* y, std::size_t rows, Workspace& workspace) const {
  const float* predictions = network.forward(x, rows, workspace);
  loss.slope(predictions, y, rows, network.outputs(), network.output_stride(),
             workspace.deltas.back().data());
  network.backward(x, rows, workspace);
}

bool Learner::step(const float* x, const float* y, std::size_t rows, float rate, Workspace& workspace) {
  differentiate(x, y, rows, workspace);
  return optimiser.step(network.parameters(), workspace.gradient, rate);
}

std::size_t Learner::fit(std::vector<std::size_t> samples, const SampleWriter& write,
                         const Schedule& schedule, Random& random, Progress& progress, double share) {
  constexpr double kClimb = 0.1;
  if (samples.empty()) return 0;
  const std::size_t batch = std::min(schedule.batch, samples.size());
  Workspace workspace(network, batch);
  AlignedVector<float> x(batch * network.inputs());
  AlignedVector<float> y(batch * network.outputs());
  std::vector<std::size_t> chosen(batch);  // drawn together, so that their cache misses overlap
  std::size_t drawn = 0;
  std::size_t discarded = 0;
  for (std::size_t done = 0; done < schedule.steps; ++done) {
    for (std::size_t& sample : chosen) {
      if (drawn == samples.size()) drawn = 0;
      std::swap(samples[drawn], samples[drawn + random.below(samples.size() - drawn)]);
      sample = samples[drawn++];
    }
    for (std::size_t row = 0; row < batch; ++row)
      write(chosen[row], &x[row * network.inputs()], &y[row * network.outputs()]);
    const double position = (static_cast<double>(done) + 0.5) / static_cast<double>(schedule.steps);
    const double height = std::min(position / kClimb, (1 - position) / (1 - kClimb));
    if (!step(x.data(), y.data(), batch, schedule.peak_rate * static_cast<float>(height), workspace))
      ++discarded;
    progress.advance(share / static_cast<double>(schedule.steps));
  }
  return discarded;
}

}  // namespace loadnow
