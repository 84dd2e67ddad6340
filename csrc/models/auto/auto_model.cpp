#include "models/auto/auto_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/parallel.hpp"

namespace loadnow {
namespace {

constexpr Index kMaxSamples = Index{1} << 18U;
constexpr std::size_t kBatch = 128;
constexpr std::size_t kReplayBatch = 8;

constexpr float kHuberDelta = 0.5F;  // in errors of the linear stage
constexpr float kOutputGain = 0.1F;  // of a new network's weights
constexpr float kInputGain = 0.5F;
constexpr float kNetworksFirstWeight = 0.9F;  // in the combiner, together
constexpr float kLinearFirstWeight = 0.1F;
constexpr double kRecencyPower = 3;  // a replayed origin's age is a uniform draw to this power

// The more a network has seen, the less a few recent weeks should move it.
constexpr double kMatureSteps = 100'000;
constexpr double kLeastExperience = 0.02;
constexpr double kExperiencePower = 0.8;

struct Training {
  double epochs, peak_rate, weight_decay, online_rate;
};

// The networks range from one that trains long and then hardly moves, to one that trains briefly and keeps
// adapting. The combiner finds which suit the series.
Training training_of(std::size_t index, std::size_t networks) {
  constexpr Training kMiddle{.epochs = 7, .peak_rate = 1.7e-3, .weight_decay = 0.15, .online_rate = 4e-5};
  constexpr Training kSpread{.epochs = 0.5, .peak_rate = 1.7, .weight_decay = 3, .online_rate = 4};
  const double caution =
      networks < 2 ? 0 : 2 * static_cast<double>(index) / static_cast<double>(networks - 1) - 1;
  return {.epochs = kMiddle.epochs * (1 - kSpread.epochs * caution),
          .peak_rate = kMiddle.peak_rate * std::pow(kSpread.peak_rate, -caution),
          .weight_decay = kMiddle.weight_decay * std::pow(kSpread.weight_decay, caution),
          .online_rate = kMiddle.online_rate * std::pow(kSpread.online_rate, caution)};
}

Mlp blank_network(const Config& config, std::size_t inputs) {
  std::vector<std::size_t> sizes = config.automatic.hidden;
  sizes.insert(sizes.begin(), inputs);
  sizes.push_back(config.horizon);
  return {sizes, Activation::kRelu};
}

// The combiner's members are the linear stage, and that plus each network.
std::vector<float> first_weights(std::size_t networks) {
  std::vector<float> weights(1 + networks,
                             kNetworksFirstWeight / static_cast<float>(std::max<std::size_t>(networks, 1)));
  weights[0] = networks > 0 ? kLinearFirstWeight : 1;
  return weights;
}

}  // namespace

AutoModel::AutoModel(const Config& config)
    : horizon_(config.horizon),
      delay_(config.steps_ahead() + config.settle_steps()),
      day_(static_cast<Index>(config.steps_per_day())),
      frames_(config),
      features_(config),
      ridge_(features_.size(), horizon_),
      combiner_(first_weights(config.automatic.networks), horizon_,
                static_cast<std::size_t>(delay_) + kMaxOrigins),
      random_(config.seed),
      workspace_(blank_network(config, features_.size()), std::max(kReplayBatch, kMaxOrigins)),
      inputs_(std::max(kReplayBatch, kMaxOrigins) * features_.size()),
      targets_(kReplayBatch * horizon_),
      linear_(std::max(kReplayBatch, kMaxOrigins) * padded(horizon_)) {
  const Mlp blank = blank_network(config, features_.size());
  for (std::size_t index = 0; index < config.automatic.networks; ++index) {
    const auto decay = static_cast<float>(training_of(index, config.automatic.networks).weight_decay);
    members_.emplace_back(blank, Optimiser::Settings{.momentum = 0, .weight_decay = decay},
                          Loss{.kind = Loss::Kind::kHuber, .delta = kHuberDelta});
  }
}

void AutoModel::fit(Past past, std::size_t threads, Progress& progress, double share) {
  const Index newest = past.history.newest();
  frames_.record_all(past, progress, 0.05 * share);
  // On the first day the profiles are empty, which teaches nothing about any other.
  const Index first = std::max(std::min(day_, newest / 2), newest - kMaxSamples);
  const auto origin_of = [&](std::size_t sample) { return first + static_cast<Index>(sample); };
  features_.fit(frames_, newest);
  const std::vector<float> residuals = ridge_.fit(
      static_cast<std::size_t>(newest - first),
      [&](std::size_t sample, float* inputs, float* targets) {
        if (frames_[origin_of(sample)].trusted) {
          features_.write_inputs(frames_, origin_of(sample), inputs);
          features_.write_targets(frames_, origin_of(sample), newest, targets);
        } else {
          std::fill_n(inputs, features_.size(), 0.F);
          std::fill_n(targets, horizon_, std::numeric_limits<float>::quiet_NaN());
        }
      },
      threads, progress, 0.1 * share);

  const SampleWriter write = [&](std::size_t sample, float* inputs, float* targets) {
    const std::span<const float> wanted(&residuals[sample * horizon_], horizon_);
    __builtin_prefetch(&wanted.front());
    __builtin_prefetch(&wanted.back());
    features_.write_inputs(frames_, origin_of(sample), inputs);
    std::ranges::copy(wanted, targets);
  };
  std::vector<std::size_t> samples;
  for (std::size_t sample = 0; origin_of(sample) < newest; ++sample) {
    if (frames_[origin_of(sample)].trusted) samples.push_back(sample);
  }
  const std::uint64_t seed = random_.next();
  parallel_for(members_.size(), threads, [&](std::size_t index) {
    Learner& member = members_[index];
    Random random = Random(seed + index).split();
    member.network.randomise(random, kOutputGain, kInputGain);
    const Training training = training_of(index, members_.size());
    const double draws = training.epochs * static_cast<double>(samples.size());
    const Schedule schedule{.steps = 1 + static_cast<std::size_t>(draws) / kBatch,
                            .batch = kBatch,
                            .peak_rate = static_cast<float>(training.peak_rate)};
    member.fit(samples, write, schedule, random, progress,
               0.85 * share / static_cast<double>(members_.size()));
  });
}

void AutoModel::end_fit() {
  frames_.keep_newest();
  combiner_.forget_forecasts();
}

void AutoModel::learn(Past past) {
  const Index newest = past.history.newest();
  const Index origin = newest - delay_;
  if (origin < 0 || !frames_[origin].trusted) return;
  features_.write_inputs(frames_, origin, inputs_.data());
  features_.write_targets(frames_, origin, newest, targets_.data());
  ridge_.learn(inputs_.data(), targets_.data());
  for (std::size_t i = 0; i < horizon_; ++i) targets_[i] /= ridge_.error_scale()[i];
  combiner_.learn(origin, targets_.data());
  if (!members_.empty()) replay(origin, newest);
}

// One network in turn takes a step on the newest origin and a sample of earlier ones, mostly recent.
void AutoModel::replay(Index newest_origin, Index newest) {
  const Index oldest = std::max(frames_.begin() + Features::kLags, std::min(day_, newest / 2));
  const auto span = static_cast<double>(std::max<Index>(newest_origin - oldest, 0));
  std::size_t rows = 0;
  for (std::size_t draw = 0; draw < kReplayBatch; ++draw) {
    const double age = draw == 0 ? 0 : span * std::pow(random_.uniform(), kRecencyPower);
    const Index origin = newest_origin - static_cast<Index>(age);
    if (!frames_[origin].trusted) continue;
    features_.write_inputs(frames_, origin, &inputs_[rows * features_.size()]);
    features_.write_targets(frames_, origin, newest, &targets_[rows++ * horizon_]);
  }
  ridge_.predict(inputs_.data(), rows, linear_.data());
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t i = 0; i < horizon_; ++i) {
      float& target = targets_[row * horizon_ + i];
      target = (target - linear_[row * padded(horizon_) + i]) / ridge_.error_scale()[i];
    }
  }
  const std::size_t turn = static_cast<std::size_t>(newest) % members_.size();
  const double experience = confine(static_cast<double>(newest) / kMatureSteps, kLeastExperience, 1.0);
  const double rate = training_of(turn, members_.size()).online_rate / std::pow(experience, kExperiencePower);
  members_[turn].step(inputs_.data(), targets_.data(), rows, static_cast<float>(rate), workspace_);
}

void AutoModel::forecast(Past past, Index first, std::size_t count, double* out) {
  const std::size_t stride = padded(horizon_);
  const std::span<const float> scale = ridge_.error_scale();
  const auto origin_of = [&](std::size_t row) { return first + static_cast<Index>(row); };
  for (std::size_t row = 0; row < count; ++row)
    features_.write_inputs(frames_, origin_of(row), &inputs_[row * features_.size()]);
  ridge_.predict(inputs_.data(), count, linear_.data());

  // Members are stated as the targets are: beyond the baseline, in units of the linear stage's error.
  for (std::size_t index = 0; index <= members_.size(); ++index) {
    const float* residuals =
        index == 0 ? nullptr : members_[index - 1].network.forward(inputs_.data(), count, workspace_);
    for (std::size_t row = 0; row < count; ++row) {
      float* member = &combiner_.forecasts(origin_of(row))[index * horizon_];
      for (std::size_t i = 0; i < horizon_; ++i) {
        member[i] = linear_[row * stride + i] / scale[i] + (index == 0 ? 0 : residuals[row * stride + i]);
      }
    }
  }
  float* baseline = targets_.data();
  for (std::size_t row = 0; row < count; ++row) {
    const Index origin = origin_of(row);
    features_.write_baseline(frames_, origin, baseline);
    for (std::size_t i = 0; i < horizon_; ++i) {
      *out++ = past.history[origin].value +
               frames_.unit(origin) * (baseline[i] + scale[i] * combiner_.combined(origin, i));
    }
  }
}

std::size_t AutoModel::hidden_size() const {
  return members_.empty() ? 0 : members_.back().network.layers().back().inputs;
}

void AutoModel::hidden(std::size_t row, float* out) const {
  const std::size_t size = hidden_size();
  std::copy_n(&workspace_.outputs[workspace_.outputs.size() - 2][row * padded(size)], size, out);
}

void AutoModel::serialize(Archive& archive) {
  archive.required_section("step records", frames_);
  archive.required_section("features", features_);
  archive.required_section("ridge", ridge_);
  archive.required_section("networks", members_);
  archive.required_section("combiner", combiner_);
  archive.required_section("random", random_);
}

}  // namespace loadnow
