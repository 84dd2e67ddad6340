#include "series/calendar.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numbers>

namespace loadnow {
namespace {

constexpr double kRadians = std::numbers::pi / 180;

struct Daylight {
  double noon, half_length;  // minutes; noon is in UTC
};

// The almanac's low-precision sun, good to a minute or two.
Daylight daylight(std::int64_t day, double latitude, double longitude) {
  const double since_2000 = static_cast<double>(day) - 10957;
  const double anomaly = kRadians * (357.528 + 0.9856003 * since_2000);
  const double lead = 1.915 * std::sin(anomaly) + 0.02 * std::sin(2 * anomaly);
  const double ecliptic = kRadians * (280.46 + 0.9856474 * since_2000 + lead);
  const double declination = std::asin(std::sin(kRadians * 23.44) * std::sin(ecliptic));
  const double sundial_lag = 4 * (lead - 2.466 * std::sin(2 * ecliptic));
  const double horizon =
      (std::sin(kRadians * -0.833) - std::sin(kRadians * latitude) * std::sin(declination)) /
      (std::cos(kRadians * latitude) * std::cos(declination));
  return {.noon = 720 - 4 * longitude + sundial_lag,
          .half_length = 4 * std::acos(clip(horizon, 1.0)) / kRadians};
}

// Monday is 0.
std::int64_t weekday_of(std::int64_t day) { return floor_mod(day + 3, 7); }

bool on_weekend(const CalendarTables& tables, std::int64_t weekday) {
  return std::ranges::count(tables.weekend, weekday % 7) > 0;
}

// The day that follows the weekend, or the later part of one that is split.
std::int64_t first_weekday(const CalendarTables& tables) {
  for (std::int64_t weekday = 7; weekday > 0; --weekday) {
    if (on_weekend(tables, weekday - 1) && !on_weekend(tables, weekday)) return weekday % 7;
  }
  return 0;
}

}  // namespace

std::int64_t Calendar::offset(std::int64_t time) const {
  if (place_.tables->offsets.empty()) return 0;
  const auto after =
      std::ranges::upper_bound(place_.tables->offset_starts, time) - place_.tables->offset_starts.begin();
  return place_.tables->offsets[static_cast<std::size_t>(std::max<std::ptrdiff_t>(after - 1, 0))];
}

Moment Calendar::describe(std::int64_t day, std::int64_t offset) const {
  const CalendarTables& tables = *place_.tables;
  const auto holiday = [&](std::int64_t other) { return std::ranges::binary_search(tables.holidays, other); };
  const auto rests = [&](std::int64_t other) {
    return on_weekend(tables, weekday_of(other)) && !std::ranges::binary_search(tables.working_days, other);
  };
  const bool worked = on_weekend(tables, weekday_of(day)) && !rests(day);
  const std::int64_t weekday = worked ? 4 : floor_mod(weekday_of(day) - first_weekday(tables), 7);
  Moment moment{.sunrise = 360, .sunset = 1080, .weekday = static_cast<std::uint8_t>(weekday)};
  const bool bridge =
      !rests(day) && ((rests(day - 1) && holiday(day + 1)) || (rests(day + 1) && holiday(day - 1)));
  if (rests(day) != moment.weekend()) moment.marks |= Moment::kOddWeekend;
  if (holiday(day)) moment.marks |= Moment::kHoliday;
  if (holiday(day - 1)) moment.marks |= Moment::kAfterHoliday;
  if (holiday(day + 1)) moment.marks |= Moment::kBeforeHoliday;
  if (bridge && !holiday(day)) moment.marks |= Moment::kBridge;
  if (knows_sun()) {
    const Daylight sun = daylight(day, place_.latitude, place_.longitude);
    const auto noon = static_cast<double>(floor_mod(std::llround(sun.noon * 60) + offset, kDay)) / 60;
    moment.sunrise = static_cast<std::int16_t>(std::lround(noon - sun.half_length));
    moment.sunset = static_cast<std::int16_t>(std::lround(noon + sun.half_length));
  }
  return moment;
}

Moment Calendar::at(std::int64_t time) {
  const std::int64_t shift = offset(time);
  const std::int64_t day = floor_div(time + shift, kDay);
  if (day != day_ || shift != day_offset_) {
    day_moment_ = describe(day, shift);
    day_ = day;
    day_offset_ = shift;
  }
  Moment moment = day_moment_;
  moment.minute = static_cast<std::int16_t>((time + shift - day * kDay) / 60);
  return moment;
}

DayPosition Calendar::position(std::int64_t time) {
  const Moment moment = at(time);
  return {.slot = static_cast<std::size_t>(moment.minute * std::int64_t{60} / step_),
          .hour = static_cast<std::size_t>(moment.minute / 60),
          .workday = moment.workday()};
}

std::int64_t Calendar::day(std::int64_t time) const { return floor_div(time + offset(time), kDay); }

std::size_t Calendar::month(std::int64_t time) const {
  const std::chrono::sys_days day{std::chrono::days(floor_div(time + offset(time), kDay))};
  return static_cast<unsigned>(std::chrono::year_month_day(day).month()) - 1;
}

void place_bumps(float position, std::span<float> bumps, float height) {
  if (!(position > -1 && position < static_cast<float>(bumps.size()))) return;
  const auto above = static_cast<std::size_t>(position + 1);
  const float share = position + 1 - static_cast<float>(above);
  if (above > 0 && above <= bumps.size()) bumps[above - 1] += height * (1 - share);
  if (above < bumps.size()) bumps[above] += height * share;
}

void place_clock_bumps(const Moment& moment, std::span<float> bumps, float height) {
  const auto count = static_cast<float>(bumps.size());
  const float position = static_cast<float>(moment.minute) * count / 1440;
  place_bumps(position, bumps, height);
  place_bumps(position - count, bumps, height);
}

}  // namespace loadnow
