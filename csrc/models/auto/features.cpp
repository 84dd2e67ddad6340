#include "models/auto/features.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#include "support/aligned.hpp"

namespace loadnow {
namespace {

constexpr std::array<Index, 6> kSpansBack = {0, 1, 2, 4, 8, 16};
constexpr std::size_t kClockBumps = 40;
constexpr std::size_t kSunBumps = 11;
constexpr std::size_t kDayFlags = 11;

// The larger an input, the less the ridge penalty and the weight decay hold it back.
using PerProfile = std::array<float, Profiles::kCount>;
constexpr PerProfile kProfileScales = {0.7F, 0.25F, 0.5F, 0.25F, 0.25F, 0.125F, 0.25F, 0.25F};
constexpr float kLagScale = 0.6F / Frame::kUnit;
constexpr float kContextScale = 1.5F / Frame::kContextUnit;
constexpr float kSimilarDaysScale = 3.3F / SimilarDays::kFactUnit;
constexpr float kFlagHeight = 4;
constexpr float kClockHeight = 10;
constexpr float kSunHeight = 15;
constexpr float kHolidayHeadStart = 0.4F;
constexpr int kLargestLag = 12 * static_cast<int>(Frame::kUnit);

// The mean of each profile over some steps.
[[gnu::always_inline]] inline float* write_profiles(const Frames& frames, Index first, Index end,
                                                    const PerProfile& weights, float* row) {
  using Stored [[gnu::vector_size(2 * Profiles::kCount)]] = std::int16_t;
  using Sums [[gnu::vector_size(4 * Profiles::kCount)]] = std::int32_t;
  using Means [[gnu::vector_size(4 * Profiles::kCount)]] = float;
  Sums sums{};
  for (Index position = first; position < end; ++position) {
    sums += __builtin_convertvector(std::bit_cast<Stored>(frames[position].expected), Sums);
  }
  Means means;
  std::memcpy(&means, weights.data(), sizeof means);
  means *= __builtin_convertvector(sums, Means) * (1 / (Frame::kUnit * static_cast<float>(end - first)));
  std::memcpy(row, &means, sizeof means);
  return row + Profiles::kCount;
}

// Writes only what is not zero.
void write_calendar(const Moment& moment, bool sun, float* row) {
  row[moment.weekday] = kFlagHeight;
  row += 7;
  for (const auto mark : {Moment::kHoliday, Moment::kAfterHoliday, Moment::kBeforeHoliday, Moment::kBridge}) {
    *row++ = moment.is(mark) ? kFlagHeight : 0;
  }
  place_clock_bumps(moment, {row, kClockBumps}, kClockHeight);
  row += kClockBumps;
  if (!sun) return;
  place_bumps(static_cast<float>(moment.minute - moment.sunrise + 120) * kSunBumps / 275, {row, kSunBumps},
              kSunHeight);
  place_bumps(static_cast<float>(moment.minute - moment.sunset + 160) * kSunBumps / 240,
              {row + kSunBumps, kSunBumps}, kSunHeight);
}

}  // namespace

Features::Features(const Config& config)
    : horizon_(config.steps_ahead()),
      spans_ahead_(std::min<Index>(horizon_, 12)),
      sun_(!std::isnan(config.place.latitude)),
      size_(padded(1 + kLags + BandInputs::kCount + Frame::kContext +
                   (kSpansBack.size() - 1 + static_cast<std::size_t>(spans_ahead_)) * Profiles::kCount +
                   kClockBumps + kDayFlags + (sun_ ? 2 * kSunBumps : 0)) +
            kSinceFormat1) {}

void Features::write_inputs(const Frames& frames, Index origin, float* __restrict row) const {
  // Origins are drawn at random, so few of their frames are in the cache: ask for all of them at once.
  for (Index position = origin + 1 - kLags; position <= origin + horizon_; ++position) {
    __builtin_prefetch(&frames[position]);
  }
  float* const end = row + size_;
  const Frame& frame = frames[origin];
  for (Index back = 0; back < kLags; ++back) {
    *row++ = kLagScale *
             static_cast<float>(std::clamp<int>(frames[origin - back].surprise, -kLargestLag, kLargestLag));
  }

  bands_.write(frames, origin, row);
  row += BandInputs::kCount;

  // The other kind of day counts for as much as today has leaned its way, and a holiday has a head start.
  const bool odd_day = frame.moment.weekday_holiday();
  PerProfile weights = kProfileScales;
  weights[Profiles::kOtherDay] *=
      static_cast<float>(frame.context[Frame::kOtherDayLikeness]) / (2 * Frame::kContextUnit) +
      (odd_day ? kHolidayHeadStart : 0);
  for (std::size_t span = 0; span + 1 < kSpansBack.size(); ++span) {
    row = write_profiles(frames, origin + 1 - kSpansBack[span + 1], origin + 1 - kSpansBack[span], weights,
                         row);
  }
  for (Index span = 0, first = 0; span < spans_ahead_; ++span) {
    const Index last = horizon_ == spans_ahead_ ? span + 1 : (span + 1) * horizon_ / spans_ahead_;
    row = write_profiles(frames, origin + 1 + first, origin + 1 + last, weights, row);
    first = last;
  }
  for (const std::int8_t fact : frame.context) *row++ = static_cast<float>(fact) * kContextScale;

  std::fill(row, end, 0.F);
  *row++ = 2;  // stands in for an intercept
  write_calendar(frame.moment, sun_, row);
  row = end - kSinceFormat1;
  for (const std::int8_t fact : frame.similar_days) *row++ = static_cast<float>(fact) * kSimilarDaysScale;
}

void Features::write_baseline(const Frames& frames, Index origin, float* path) const {
  float sum = 0;
  for (Index ahead = 1; ahead <= horizon_; ++ahead) {
    *path++ = sum += profile_share_ * static_cast<float>(frames[origin + ahead].expected[0]) / Frame::kUnit;
  }
}

void Features::write_targets(const Frames& frames, Index origin, Index newest, float* targets) const {
  float sum = 0;
  for (Index position = origin + 1; position <= origin + horizon_; ++position) {
    const Frame& frame = frames[position];
    sum +=
        (static_cast<float>(frame.surprise) + (1 - profile_share_) * static_cast<float>(frame.expected[0])) /
        Frame::kUnit;
    *targets++ = frame.trusted && position <= newest ? sum : std::numeric_limits<float>::quiet_NaN();
  }
}

void Features::fit(const Frames& frames, Index newest) {
  double agreement = 1;
  double power = 1;
  for (Index position = frames.begin(); position <= newest; ++position) {
    if (!frames[position].trusted) continue;
    const double expected = Frame::real(frames[position].expected[0]);
    agreement += expected * (expected + Frame::real(frames[position].surprise));
    power += expected * expected;
  }
  profile_share_ = static_cast<float>(confine(agreement / power, 0.0, 1.0));
}

}  // namespace loadnow
