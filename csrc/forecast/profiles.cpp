#include "forecast/profiles.hpp"

#include <algorithm>
#include "support/knob.hpp"

namespace loadnow {
namespace {

enum Profile : std::uint8_t { kReference, kDayType, kWeekday, kAllDays, kYesterday, kSlow, kSun, kHourly };

constexpr std::array<std::size_t, Profiles::kCount> kDayKinds = {2, 3, 7, 1, 1, 2, 1, 1};
constexpr std::size_t kRows = 18;
#define kMemory                                                                               \
  std::array<double, Profiles::kCount>{KNOB(m0, 10), KNOB(m1, 3),  KNOB(m2, 3),  KNOB(m3, 5), \
                                       KNOB(m4, 1),  KNOB(m5, 40), KNOB(m6, 10), 200}

}  // namespace

Profiles::Profiles(const Config& config)
    : step_(config.step),
      slots_(config.steps_per_day()),
      changes_(kRows * slots_),
      counts_(changes_.size()) {}

std::array<std::size_t, Profiles::kCount> Profiles::cells(const Moment& moment) const {
  const auto slot = [&](std::int64_t minute) {
    return static_cast<std::size_t>((floor_mod(minute, 1440) * 60 + 59) / step_) % slots_;
  };
  // The sun's clock shows 06:00 at sunrise and 18:00 at sunset, whatever the season or the clock change.
  const bool morning = 2 * moment.minute < moment.sunrise + moment.sunset;
  const std::int64_t from_sun = morning ? moment.minute - moment.sunrise : moment.minute - moment.sunset;
  const bool near_sun = std::abs(from_sun) < 240;
  const std::size_t weekday = moment.is(Moment::kHoliday) ? 6 : moment.weekday;
  const std::size_t off = moment.workday() ? 0 : 1;

  const std::array<std::size_t, kCount> kinds = {off, weekday < 5 ? 0 : weekday - 4, weekday, 0, 0, off, 0,
                                                 0};
  std::array<std::size_t, kCount> slots{};
  slots.fill(slot(moment.minute));
  slots[kSun] = slot(near_sun ? from_sun + (morning ? 360 : 1080) : 0);
  slots[kHourly] = slot(moment.minute % 60);
  for (std::size_t profile = 0, row = 0; profile < kCount; row += kDayKinds[profile++]) {
    slots[profile] += (row + kinds[profile]) * slots_;
  }
  return slots;
}

Profiles::Changes Profiles::expect(const Moment& moment) const {
  const auto where = cells(moment);
  Changes expected{};
  for (std::size_t profile = 0; profile < kCount; ++profile) {
    expected[profile] = changes_[where[counts_[where[profile]] > 0 ? profile : std::size_t{kAllDays}]];
  }
  return expected;
}

void Profiles::learn(const Moment& moment, double change, double noise) {
  const auto where = cells(moment);
  const double usual = expect(moment)[kReference];
  // Once the reference has seen a few days, one odd step moves no profile far.
  if (counts_[where[kReference]] >= 3) change = usual + clip(change - usual, KNOB(pclip, 6) * noise);
  const auto memory = kMemory;
  for (std::size_t profile = 0; profile < kCount; ++profile) {
    std::uint8_t& count = counts_[where[profile]];
    if (count < 255) ++count;
    changes_[where[profile]] +=
        (change - changes_[where[profile]]) / std::min<double>(count, memory[profile]);
  }
}

}  // namespace loadnow
