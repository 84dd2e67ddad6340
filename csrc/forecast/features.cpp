#include "forecast/features.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "support/aligned.hpp"
#include "support/knob.hpp"

namespace loadnow {
namespace {

constexpr std::array<Index, 6> kSpansBack = {0, 1, 2, 4, 8, 16};
constexpr std::size_t kClockBumps = 24;
#define kClockBumps static_cast<std::size_t>(KNOB(nclock, 40))
constexpr std::size_t kSunBumps = 11;
#define kSunBumps static_cast<std::size_t>(KNOB(nsun, 11))
constexpr std::size_t kDayFlags = 11;

using PerProfile = std::array<float, Profiles::kCount>;

// The mean of each profile over some steps.
float* write_profiles(const Tape& tape, Index first, Index end, const PerProfile& weights, float* __restrict row) {
  std::array<std::int32_t, Profiles::kCount> sums{};
  for (Index position = first; position < end; ++position) {
    const auto& expected = tape[position].expected;
#pragma GCC unroll 1
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += expected[i];
  }
  const float scale = 1 / (Frame::kUnit * static_cast<float>(end - first));
  for (std::size_t i = 0; i < sums.size(); ++i) row[i] = static_cast<float>(sums[i]) * weights[i] * scale;
  return row + Profiles::kCount;
}

}  // namespace

Features::Features(const Config& config)
    : horizon_(config.steps_ahead()),
      spans_ahead_(std::min<Index>(horizon_, 12)),
      sun_(!std::isnan(config.place.latitude)),
      size_(padded(1 + kLags + Frame::kContext +
                   (kSpansBack.size() - 1 + static_cast<std::size_t>(spans_ahead_)) * Profiles::kCount +
                   kClockBumps + kDayFlags + (sun_ ? 2 * kSunBumps : 0))) {}

void Features::write_inputs(const Tape& tape, Index origin, float* __restrict row) const {
  // Origins are drawn at random, so few of their frames are in the cache: ask for all of them at once.
  for (Index position = origin + 1 - kLags; position <= origin + horizon_; ++position) __builtin_prefetch(&tape[position]);
  float* const end = row + size_;
  const Frame& frame = tape[origin];
  // The other kind of day counts for as much as today has leaned its way, and a holiday starts halfway.
  const bool odd_day = frame.moment.is(Moment::kHoliday) && frame.moment.weekday < 5;
  const float leaning = KNOB(lean, 1) * (static_cast<float>(frame.context[0]) / 64 + (odd_day ? KNOB(odd, 0.4) : 0));
  PerProfile weights = {(float)KNOB(refscale, 0.7), 1, (float)KNOB(sscale, 2), leaning, (float)KNOB(wscale, 1), (float)KNOB(yscale, 0.5), (float)KNOB(sunscale, 1), (float)KNOB(hscale, 1)};
  for (float& w : weights) w *= (float)KNOB(pscale, 0.25); weights[0] = KNOB(refscale, 0.7);
  const auto limit = static_cast<int>(KNOB(lagclip, 12) * Frame::kUnit);
  const auto lagscale = static_cast<float>(KNOB(lagscale, 0.6)) / Frame::kUnit;
  for (Index back = 0; back < kLags; ++back)
    *row++ = lagscale * static_cast<float>(std::clamp<int>(tape[origin - back].surprise, -limit, limit));
  for (std::size_t span = 0; span + 1 < kSpansBack.size(); ++span) {
    row = write_profiles(tape, origin + 1 - kSpansBack[span + 1], origin + 1 - kSpansBack[span], weights, row);
  }
  for (Index span = 0, first = 0; span < spans_ahead_; ++span) {
    const Index last = horizon_ == spans_ahead_ ? span + 1 : (span + 1) * horizon_ / spans_ahead_;
    row = write_profiles(tape, origin + 1 + first, origin + 1 + last, weights, row);
    first = last;
  }
  const auto cscale = static_cast<float>(KNOB(cscale, 1.5)) / 32;
  for (const std::int8_t fact : frame.context) *row++ = static_cast<float>(fact) * cscale;

  const auto height = static_cast<float>(KNOB(bump, 10));
  const Moment& moment = frame.moment;
  std::fill(row, end, 0.F);
  *row++ = 2;
  row[moment.weekday] = KNOB(wday, 4);
  row += 7;
  for (const auto mark : {Moment::kHoliday, Moment::kAfterHoliday, Moment::kBeforeHoliday, Moment::kBridge})
    *row++ = moment.is(mark) ? KNOB(mark, 4) : 0;
  place_clock_bumps(moment, {row, kClockBumps}, height);
  row += kClockBumps;
  if (!sun_) return;
  place_bumps(static_cast<float>(moment.minute - moment.sunrise + 120) * kSunBumps / 275, {row, kSunBumps}, height * KNOB(sunbump, 1.5));
  place_bumps(static_cast<float>(moment.minute - moment.sunset + 160) * kSunBumps / 240, {row + kSunBumps, kSunBumps}, height * KNOB(sunbump, 1.5));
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
