#include "nn/learner.hpp"

#include <algorithm>
#include <utility>

namespace loadnow {

std::size_t train(Mlp& network, Optimiser& optimiser, Examples examples, const Schedule& schedule,
                  Random& random, Progress& progress, double share) {
  constexpr double kClimb = 0.1;
  std::vector<std::size_t>& samples = examples.samples;
  if (samples.empty()) return 0;
  const std::size_t batch = std::min(schedule.batch, samples.size());
  Workspace workspace(network, batch);
  AlignedVector<float> x(batch * network.inputs());
  std::vector<std::size_t> chosen(batch);  // drawn together, so that their cache misses overlap
  std::size_t drawn = 0;
  std::size_t discarded = 0;
  for (std::size_t done = 0; done < schedule.steps; ++done) {
    for (std::size_t& sample : chosen) {
      if (drawn == samples.size()) drawn = 0;
      std::swap(samples[drawn], samples[drawn + random.below(samples.size() - drawn)]);
      sample = samples[drawn++];
    }
    examples.write_inputs(chosen, x.data());
    examples.write_slopes(chosen, network.forward(x.data(), batch, workspace),
                          workspace.deltas.back().data());
    network.backward(x.data(), batch, workspace);
    const double position = (static_cast<double>(done) + 0.5) / static_cast<double>(schedule.steps);
    const double height = std::min(position / kClimb, (1 - position) / (1 - kClimb));
    if (!optimiser.step(network.parameters(), workspace.gradient,
                        schedule.peak_rate * static_cast<float>(height)))
      ++discarded;
    progress.advance(share / static_cast<double>(schedule.steps));
  }
  return discarded;
}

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
  AlignedVector<float> y(std::min(schedule.batch, samples.size()) * network.outputs());
  const auto write_inputs = [&](Examples::Batch batch, float* x) {
    for (std::size_t row = 0; row < batch.size(); ++row)
      write(batch[row], x + row * network.inputs(), &y[row * network.outputs()]);
  };
  const auto write_slopes = [&](Examples::Batch batch, const float* outputs, float* slopes) {
    loss.slope(outputs, y.data(), batch.size(), network.outputs(), network.output_stride(), slopes);
  };
  return train(network, optimiser, {std::move(samples), write_inputs, write_slopes}, schedule, random,
               progress, share);
}

}  // namespace loadnow
