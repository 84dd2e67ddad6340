#include "series/expectation.hpp"

#include <cmath>
#include <limits>

namespace loadnow {
namespace {

constexpr double kWarmUp = 12;
constexpr double kDays = 20;
constexpr double kUnrestSteps = 12;
constexpr double kCalmest = 0.7;         // a quiet spell lowers the noise to this share, and no further
constexpr double kLargestSurprise = 5;   // in noises: no single step teaches more
constexpr double kSmallestShare = 2e-4;  // of the level: the least noise assumed

}  // namespace

Expectation::Expectation(std::size_t steps_per_day) : slots_(steps_per_day) {}

double Expectation::profile(DayPosition at) const {
  const auto& ramps = slots_[at.slot].ramp;
  return ramps[ramps[at.workday ? 1 : 0].count > 0 ? at.workday : !at.workday].value;
}

double Expectation::ramp(DayPosition at, Index distance) const {
  const double persistence = confine(drift_carry_.value / (drift_power_.value + kTinyScale), 0.0, 1.0);
  return profile(at) + persistence * drift_.value * std::pow(0.9, static_cast<double>(distance - 1));
}

double Expectation::pull(DayPosition at, double value) const {
  const Average& level = slots_[at.slot].level[at.workday ? 1 : 0];
  return level.count > 0 ? (level.value - value) * 6 / static_cast<double>(slots_.size()) : 0;
}

double Expectation::usual_noise(DayPosition at) const {
  const Average& slot = slots_[at.slot].noise;
  if (slot.count == 0) return 2 * noise_.value;
  // Few days say little about one hour, so the whole day's noise sets a floor that fades.
  return std::max({slot.value, hour_noise_[at.hour].value, noise_.value * (0.3 + 1 / slot.count)});
}

double Expectation::noise(DayPosition at, double level) const {
  if (noise_.count < kWarmUp) return std::numeric_limits<double>::infinity();
  const double usual = usual_noise(at) * std::max(unrest_.value, kCalmest);
  return std::max({usual, 0.1 * std::abs(profile(at)), kSmallestShare * std::abs(level), kTinyScale});
}

void Expectation::learn(DayPosition at, double before, double value) {
  const double steps = kDays * static_cast<double>(slots_.size());
  Slot& slot = slots_[at.slot];

  const double limit =
      noise_.value > 0 ? kLargestSurprise * noise(at, before) : std::numeric_limits<double>::infinity();
  const double expected = ramp(at, 1);
  const double surprise = clip(value - before - expected, limit);
  const double beyond_profile = expected + surprise - profile(at);

  unrest_.add(std::min(std::abs(surprise) / (usual_noise(at) + kTinyScale), 10.0), kUnrestSteps);
  drift_carry_.add(drift_.value * beyond_profile, steps);
  drift_power_.add(drift_.value * drift_.value, steps);
  drift_.add(beyond_profile, 3);
  slot.ramp[at.workday ? 1 : 0].add(expected + surprise, kDays / 2);
  slot.level[at.workday ? 1 : 0].add(before + expected + surprise, kDays / 4);
  slot.noise.add(std::abs(surprise), kDays);
  hour_noise_[at.hour].add(std::abs(surprise), steps / 24);
  noise_.add(std::abs(surprise), steps);
  change_size_.add(std::abs(expected + surprise), steps);
}

void Expectation::serialize(Archive& archive) {
  archive(slots_, hour_noise_, noise_, change_size_, unrest_, drift_, drift_carry_, drift_power_);
}

}  // namespace loadnow
