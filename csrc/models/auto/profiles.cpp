#include "models/auto/profiles.hpp"

#include <algorithm>

namespace loadnow {
namespace {

// Where each profile's rows start in the table. A row is a day.
constexpr std::size_t kRecentRow = 2;
constexpr std::size_t kSlowRow = 5;
constexpr std::size_t kWeekdayRow = 7;
constexpr std::size_t kYesterdayRow = 14;
constexpr std::size_t kHourlyRow = 15;
constexpr std::size_t kSunRow = 16;
constexpr std::size_t kRows = 17;

// How many visits a cell of each profile remembers.
constexpr std::array<double, Profiles::kCount> kMemories = {7, 3, 40, 0, 8, 1, 4, 240};
constexpr double kLargestSurprise = 6;  // in noises

}  // namespace

Profiles::Profiles(const Config& config)
    : step_(config.step),
      slots_(config.steps_per_day()),
      changes_(kRows * slots_),
      counts_(changes_.size()) {}

Profiles::Cells Profiles::cells(const Moment& moment) const {
  const auto cell = [&](std::size_t row, std::int64_t minute) {
    return row * slots_ + static_cast<std::size_t>(minute * 60 / step_);
  };
  const std::size_t weekday = moment.is(Moment::kHoliday) ? 6 : moment.weekday;
  const std::size_t off = moment.workday() ? 0 : 1;
  // The sun's clock shows 06:00 at sunrise and 18:00 at sunset, whatever the season or the clock change.
  const bool morning = 2 * moment.minute < moment.sunrise + moment.sunset;
  const int sun_minute = moment.minute + (morning ? 360 - moment.sunrise : 1080 - moment.sunset);
  return {cell(off, moment.minute),
          cell(kRecentRow + (weekday < 5 ? 0 : weekday - 4), moment.minute),
          cell(kSlowRow + off, moment.minute),
          cell(1 - off, moment.minute),
          cell(kWeekdayRow + weekday, moment.minute),
          cell(kYesterdayRow, moment.minute),
          cell(kSunRow, floor_mod(sun_minute, 1440)),
          cell(kHourlyRow, moment.minute % 60)};
}

double Profiles::reference(const Cells& where) const {
  return changes_[where[counts_[where[kReference]] > 0 ? kReference : kOtherDay]];
}

Profiles::Changes Profiles::expect(const Moment& moment) const {
  const Cells where = cells(moment);
  const double usual = reference(where);
  Changes expected{};
  for (const Profile profile : {kRecent, kSlow, kOtherDay})
    expected[profile] = counts_[where[profile]] > 0 ? changes_[where[profile]] - usual : 0;
  for (const Profile profile : {kWeekday, kYesterday, kSun, kHourly})
    expected[profile] = changes_[where[profile]];
  expected[kReference] = usual;
  return expected;
}

void Profiles::learn(const Moment& moment, double change, double noise) {
  const Cells where = cells(moment);
  const auto add = [&](Profile profile, double value) {
    std::uint8_t& count = counts_[where[profile]];
    if (count < kMemories[profile]) ++count;
    changes_[where[profile]] += (value - changes_[where[profile]]) / std::max<double>(count, 1);
  };
  // Once the reference has seen a few days, one odd step moves no profile far.
  const double usual = reference(where);
  const bool seasoned = counts_[where[kReference]] >= 3;
  const double surprise = clip(change - usual, (seasoned ? kLargestSurprise : 1e9) * noise);
  // Some holidays are kept like Sundays and some hardly at all, so they teach no other day.
  const bool odd_day = moment.is(Moment::kHoliday) && moment.weekday < 5 && counts_[where[kReference]] > 0;
  const bool blind = counts_[where[kReference]] == 0;
  add(kYesterday, odd_day || blind ? 0 : surprise);
  if (odd_day) return;
  if (!blind) {
    add(kWeekday, surprise);
    add(kSun, surprise);
  }
  for (const Profile profile : {kReference, kRecent, kSlow, kHourly}) add(profile, usual + surprise);
}

}  // namespace loadnow
