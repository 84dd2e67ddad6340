#include "forecast/features.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/aligned.hpp"
#include "support/knob.hpp"

namespace loadnow {
namespace {

constexpr std::array<Index, 6> kSpansBack = {0, 1, 2, 4, 8, 16};
constexpr std::size_t kClockBumps = 24;
constexpr std::size_t kSunBumps = 11;
constexpr std::size_t kDayFlags = 11;

// The sum of each profile over some steps, scaled so that noise in it stays the same size.
float* write_profiles(const Tape& tape, Index first, Index end, float* row) {
  std::array<std::int32_t, Profiles::kCount> sums{};
  for (Index position = first; position < end; ++position) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += tape[position].expected[i];
  }
  const float scale =
      static_cast<float>(KNOB(pscale, 1)) / (Frame::kUnit * std::sqrt(static_cast<float>(end - first)));
  for (std::size_t i = 0; i < sums.size(); ++i) row[i] = static_cast<float>(sums[i]) * scale;
  row[0] *= static_cast<float>(KNOB(refscale, 0.3));
  return row + sums.size();
}

}  // namespace

Features::Features(const Config& config)
    : horizon_(config.steps_ahead()),
      spans_ahead_(std::min<Index>(horizon_, 12)),
      sun_(!std::isnan(config.place.latitude)),
      size_(padded(1 + kLags + Frame::kContext +
                   (kSpansBack.size() - 1 + static_cast<std::size_t>(spans_ahead_)) * Profiles::kCount +
                   kClockBumps + kDayFlags + (sun_ ? 2 * kSunBumps : 0))) {}

void Features::write_inputs(const Tape& tape, Index origin, float* row) const {
  float* const end = row + size_;
  const auto limit = static_cast<float>(KNOB(lagclip, 12));
  const auto lagscale = static_cast<float>(KNOB(lagscale, 0.7));
  for (Index back = 0; back < kLags; ++back)
    *row++ = lagscale * clip(static_cast<float>(tape[origin - back].surprise) / Frame::kUnit, limit);
  for (std::size_t span = 0; span + 1 < kSpansBack.size(); ++span) {
    row = write_profiles(tape, origin + 1 - kSpansBack[span + 1], origin + 1 - kSpansBack[span], row);
  }
  for (Index span = 0, first = 0; span < spans_ahead_; ++span) {
    const Index last = horizon_ == spans_ahead_ ? span + 1 : (span + 1) * horizon_ / spans_ahead_;
    row = write_profiles(tape, origin + 1 + first, origin + 1 + last, row);
    first = last;
  }
  const Frame& frame = tape[origin];
  const auto cscale = static_cast<float>(KNOB(cscale, 1)) / 32;
  for (const std::int8_t fact : frame.context) *row++ = static_cast<float>(fact) * cscale;

  const auto height = static_cast<float>(KNOB(bump, 2));
  const Moment& moment = frame.moment;
  std::fill(row, end, 0.F);
  *row++ = 2;
  row[moment.weekday] = height / 2;
  row += 7;
  for (const auto mark : {Moment::kHoliday, Moment::kAfterHoliday, Moment::kBeforeHoliday, Moment::kBridge})
    *row++ = moment.is(mark) ? height : 0;
  place_clock_bumps(moment, {row, kClockBumps}, height);
  row += kClockBumps;
  if (!sun_) return;
  place_bumps(static_cast<float>(moment.minute - moment.sunrise + 100) / 25, {row, kSunBumps}, height);
  place_bumps(static_cast<float>(moment.minute - moment.sunset + 150) / 20, {row + kSunBumps, kSunBumps},
              height);
}

void Features::write_baseline(const Tape& tape, Index origin, float* path) const {
  float sum = 0;
  for (Index ahead = 1; ahead <= horizon_; ++ahead) {
    *path++ = sum += profile_share_ * static_cast<float>(tape[origin + ahead].expected[0]) / Frame::kUnit;
  }
}

void Features::write_targets(const Tape& tape, Index origin, Index newest, float* targets) const {
  float sum = 0;
  for (Index position = origin + 1; position <= origin + horizon_; ++position) {
    const Frame& frame = tape[position];
    sum +=
        (static_cast<float>(frame.surprise) + (1 - profile_share_) * static_cast<float>(frame.expected[0])) /
        Frame::kUnit;
    *targets++ = frame.trusted && position <= newest ? sum : std::numeric_limits<float>::quiet_NaN();
  }
}

void Features::fit(const Tape& tape, Index newest) {
  double agreement = 1;
  double power = 1;
  for (Index position = tape.begin(); position <= newest; ++position) {
    if (!tape[position].trusted) continue;
    const double expected = tape[position].expected[0] / Frame::kUnit;
    agreement += expected * (expected + tape[position].surprise / Frame::kUnit);
    power += expected * expected;
  }
  profile_share_ = static_cast<float>(confine(agreement / power, 0.0, 1.0));
}

}  // namespace loadnow
