#include "models/shared/inputs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include "models/shared/tune.hpp"

namespace loadnow::shared {
namespace {

constexpr std::array<Index, 5> kSpansBack = {0, 1, 2, 6, 16};
constexpr std::size_t kClockBumps = 32;
constexpr std::size_t kSunBumps = 8;

// Keeps small values as they are, and brings the largest down to `limit`.
Eight softened(Eight values, float limit) {
  values = values.clipped(1e6F);
  return values * limit / (limit + values.abs());
}

float* write_changes(Origin origin, Index horizon, float* row) {
  const float kLimit = TUNE("LIM", 8);
  const Record& now = origin[0];
  const float scale = 1 / now.unit;
  for (Index first = 0; first < kLags; first += 8) {
    const auto back = [&](Index steps) { return origin.back(first + steps).surprise; };
    const Eight surprises(back(0), back(1), back(2), back(3), back(4), back(5), back(6), back(7));
    row = softened(surprises * ((first ? TUNE("LAG2", 0.7) : TUNE("LAG", 0.7)) * scale), kLimit).store(row);
  }
  // The other kind of day counts for as much as today has leaned its way, and a holiday has a head start.

  const float other = static_cast<float>(now.traits[0]) / (2 * Record::kTraitUnit) +
                      (now.moment.weekday_holiday() ? 0.4F : 0);
  const Eight weights =
      Eight(0.5F, 0.5F, 1, 0.5F * other, 0.5F, 0.25F, 0.5F, 0.5F) * (TUNE("PROF", 1) * scale);
  const auto write_mean = [&](Index first, Index last) {
    Eight sum;
    for (Index ahead = first; ahead <= last; ++ahead) sum += origin.back(-ahead).expected;
    row =
        softened(sum * weights / static_cast<float>(std::max<Index>(last + 1 - first, 1)), kLimit).store(row);
  };
  for (std::size_t span = 0; span + 1 < kSpansBack.size(); ++span)
    write_mean(1 - kSpansBack[span + 1], -kSpansBack[span]);
  for (std::size_t span = 0; span < kSpans; ++span)
    write_mean(span_start(span, horizon) + 1, span_start(span + 1, horizon));
  return row;
}

float* write_levels(Origin origin, Index horizon, float* row) {
  const float kLimit = TUNE("LLIM", 2);
  const float load = origin[0].load;
  const float scale = TUNE("LEV", 0.4) / origin[0].unit / (1 + TUNE("LREL", 0.05) * origin[0].level_error);
  const auto write = [&](Eight distances) { row = softened(distances * scale, kLimit).store(row); };
  const auto back = [&](Index steps) { return origin.back(steps).load; };
  write(Eight(back(1), back(2), back(3), back(4), back(6), back(8), back(12), back(20)) - load);
  for (std::size_t span = 0; span <= kSpans; ++span) write(origin[span_start(span, horizon)].levels - load);
  Eight misses;
  for (Index steps = 0; steps < 8; ++steps) misses += (origin.back(steps).levels - back(steps)).abs();
  write(misses / 8);
  return row;
}

// Writes only what is not zero.
void write_calendar(const Moment& moment, float* row) {
  const float kHeight = TUNE("CAL", 4);
  row[moment.weekday] = kHeight / 2;
  row += 7;
  for (const auto mark : {Moment::kHoliday, Moment::kAfterHoliday, Moment::kBeforeHoliday, Moment::kBridge})
    *row++ = moment.is(mark) ? kHeight / 2 : 0;
  place_clock_bumps(moment, {row, kClockBumps}, kHeight);
  row += kClockBumps;
  place_bumps(static_cast<float>(moment.minute - moment.sunrise + 120) * kSunBumps / 275, {row, kSunBumps},
              kHeight);
  place_bumps(static_cast<float>(moment.minute - moment.sunset + 160) * kSunBumps / 240,
              {row + kSunBumps, kSunBumps}, kHeight);
  row[2 * kSunBumps + static_cast<std::size_t>(moment.minute % 60 / 5)] = kHeight / 2;
}

}  // namespace

void write_inputs(Origin origin, Index horizon, float* __restrict row) {
  float* const end = row + kInputs;
  row = write_levels(origin, horizon, write_changes(origin, horizon, row));
  const float weight = TUNE("TRAIT", 0.7) / Record::kTraitUnit;
  const Record::Traits traits = origin[0].traits;
  for (const std::int8_t trait : traits) *row++ = static_cast<float>(trait) * weight;
  for (std::size_t bit = 0; bit < kTagBits; ++bit) {
    const auto sign = static_cast<float>(2 * static_cast<int>((origin.tag >> bit) & 1U) - 1);
    *row++ = origin.tag == kNoTag ? 0 : TUNE("ID", 0.5) * sign;
  }
  std::fill(row, end, 0.F);
  write_calendar(origin[0].moment, row);
}

}  // namespace loadnow::shared
