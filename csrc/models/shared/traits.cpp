#include "models/shared/traits.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <type_traits>

#include "models/shared/tune.hpp"

namespace loadnow::shared {
namespace {

constexpr float kPrior = 0.01F;  // keeps a ratio of two small numbers near zero
constexpr float kSmallestUnit = 1e-24F;
constexpr float kLargestSurprise = 5;  // in units, for the correlations
constexpr float kLargestMiss = 20;     // in units, for the scales

// Moves a mean towards a sample. Adding and removing a trifle keeps it from decaying into slow subnormals.
template <class Number>
void blend(Number& mean, std::type_identity_t<Number> sample, std::type_identity_t<Number> share) {
  constexpr float kTrifle = 1e-22F;
  mean = (mean + share * (sample - mean) + kTrifle) - kTrifle;
}

}  // namespace

Traits::Traits(const Config& config)
    : day_(static_cast<float>(config.steps_per_day())), unit_(kSmallestUnit) {}

void Traits::learn_scales(const Record& record) {
  const float slow = 1 / std::min(steps_, TUNE("SLOW", 14) * day_);
  const float daily = 1 / std::min(steps_, day_);
  const float limit = noise_ > kSmallestUnit ? kLargestMiss * unit_ : std::abs(record.surprise);
  const float size = std::min(std::abs(record.surprise), limit);
  blend(noise_, size, slow);
  blend(day_noise_, size, daily);
  blend(change_size_, std::min(std::abs(record.surprise + record.expected[0]), 5 * limit), slow);
  // A scale far above what the last day bears out comes down with that day's, and so do the levels.
  noise_ = std::min(noise_, kLargestMiss * day_noise_);
  change_size_ = std::min(change_size_, 10 * kLargestMiss * noise_);
  unit_ = std::max({kSmallestUnit, noise_, day_noise_ / 3, change_size_ / 20});
  const float farthest = steps_ < day_ ? 1e30F : 8 * std::max(spread_, unit_);
  blend(level_, level_ + clip(record.load - level_, farthest), slow);
  blend(day_level_, day_level_ + clip(record.load - day_level_, farthest), daily);
  blend(spread_, std::min(std::abs(record.load - level_), farthest), slow);
  level_ = day_level_ + clip(level_ - day_level_, farthest / 2);
  spread_ = std::min(spread_, day_ * kLargestMiss * unit_);
}

void Traits::learn(const Records& records, Index position) {
  const Record& record = records[position];
  steps_ = std::min(steps_ + 1, 64 * day_);
  learn_scales(record);
  const float slow = 1 / std::min(steps_, TUNE("SLOW2", 21) * day_);
  const float daily = 1 / std::min(steps_, day_);
  const float scale = 1 / unit_;
  const float surprise = clip(record.surprise * scale, kLargestSurprise);
  const float size = std::abs(surprise);
  const Eight expected = (record.expected * scale).clipped(kLargestSurprise);

  blend(power_, surprise * surprise, slow);
  
  blend(calm_share_, std::abs(surprise + expected[Profiles::kReference]) < 0.1F ? 1 : 0, slow);
  const Eight sample(surprise, surprise, surprise, surprise, size, size, size, size);
  
  blend(drifts_, sample, 1 / Eight(6, 18, 54, 162, 6, 18, 54, 162));
  const auto back = [&](Index steps) { return records[position - steps].surprise; };
  const Eight earlier(back(1), back(2), back(3), back(4), back(5), back(6), back(8), back(12));
  blend(autocovariances_, surprise * (earlier * scale).clipped(kLargestSurprise), slow);
  blend(agreements_, surprise * expected, slow);
  blend(profile_powers_, expected * expected, slow);
  const Eight misses = ((record.levels - record.load) * scale).clipped(10 * kLargestMiss).abs();
  blend(level_errors_, misses, std::min(daily, 3 * slow));
  blend(day_level_errors_, misses, std::min(1.F, 3 * daily));

  if (record.moment.minute < records[position - 1].moment.minute) leaning_ = contrast_ = 0;
  const float other = expected[Profiles::kOtherDay];
  leaning_ += other * surprise;
  contrast_ += other * other;
}

// The factors bring each trait to about unit size.
Record::Traits Traits::rounded(float load, std::int64_t time) const {
  constexpr std::int64_t kYear = 31'556'952;  // seconds
  const float season = static_cast<float>(floor_mod(time, kYear)) * (2 * std::numbers::pi_v<float> / kYear);
  const float spread = std::max(spread_, unit_);
  const Eight shares = Eight(3 * leaning_, load - level_, load - day_level_, 2 * (day_level_ - level_),
                             power_ - 2, 3 * calm_share_, std::sin(season), std::cos(season)) /
                       Eight(contrast_ + 100, 1.5F * spread, 1.5F * spread, spread, 1, 1, 1, 1);
  const Eight sizes = Eight(day_noise_, spread, std::abs(level_), change_size_, steps_, day_,
                            level_errors_[DailyLevels::kMedianOf7Days], std::abs(load)) /
                      Eight(unit_, unit_, spread, unit_, 16 * day_, 144, 1, spread);
  const float usual_error = level_errors_[DailyLevels::kMedianOf7Days];
  std::array<float, Record::kTraits> traits{};
  float* trait = traits.data();
  for (const Eight& eight :
       {shares, (sizes + 0.05F).rough_log() * Eight(1, 0.3F, 0.5F, 1, 0.5F, 0.5F, 0.5F, 0.5F),
        (drifts_ - Eight(0, 0, 0, 0, 1, 1, 1, 1)) * Eight(2.5F, 4, 7, 12, 1.5F, 2, 2.5F, 3),
        6 * autocovariances_ / (power_ + kPrior), 2 * agreements_ / (profile_powers_ + kPrior),
        8 * (level_errors_ - usual_error) / (level_errors_ + usual_error + kPrior),
        (day_level_errors_ + 0.1F).rough_log() / 3}) {
    trait = (eight * Record::kTraitUnit).clipped(127).store(trait);
  }
  Record::Traits bytes{};
  std::ranges::transform(traits, bytes.begin(), [](float value) { return static_cast<std::int8_t>(value); });
  return bytes;
}

void Traits::describe(Record& record, std::int64_t time) const {
  const auto byte = [](float value) { return static_cast<std::uint8_t>(confine(value, 0.F, 255.F)); };
  record.unit = unit_;
  record.profile_share =
      byte(255 * (1 + agreements_[Profiles::kReference] / (profile_powers_[Profiles::kReference] + kPrior)));
  record.level_error = byte(4 * level_errors_[DailyLevels::kMedianOf7Days]);
  record.ordinary = knows_unit() && noise_ >= unit_ && day_noise_ > unit_ / 10;
  record.traits = rounded(record.load, time);
}

void Traits::serialize(Archive& archive) {
  archive(steps_, unit_, noise_, day_noise_, change_size_, level_, day_level_, spread_, power_, calm_share_,
           leaning_, contrast_, drifts_,  autocovariances_, agreements_, profile_powers_,
          level_errors_, day_level_errors_);
}

}  // namespace loadnow::shared
