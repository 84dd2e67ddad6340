#include "engine/step_grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <string>
#include <utility>

#include "support/errors.hpp"
#include "support/numeric.hpp"

namespace loadnow {
namespace {

constexpr std::int64_t kMinute = 60, kUsualStep = 5 * kMinute;
// Spacings, as shares of the step.
constexpr double kSameStepWithin = 0.05, kFinerBelow = 0.75, kTooFarAbove = 1.5;

// The median gap between the first readings.
double spacing_of(std::span<const double> times) {
  constexpr std::size_t kEnough = 1'000'000;
  std::vector<double> gaps;
  for (std::size_t i = 1; i < std::min(times.size(), kEnough); ++i) {
    if (times[i] > times[i - 1]) gaps.push_back(times[i] - times[i - 1]);
  }
  if (gaps.empty()) {
    throw DataError(std::string("the load needs readings at two or more times, but has ")
                        .append(times.empty() ? "0" : "1"));
  }
  return median_of(std::move(gaps));
}

std::int64_t step_for(double spacing) {
  const auto distance = [&](std::int64_t step) { return std::abs(static_cast<double>(step) - spacing); };
  std::int64_t nearest = kHour;
  std::int64_t next_longer = kHour;
  for (std::int64_t step = kHour; step > 0; step -= kMinute) {
    if (kDay % step != 0) continue;
    if (distance(step) <= distance(nearest)) nearest = step;
    if (static_cast<double>(step) >= spacing) next_longer = step;
  }
  const bool fits = distance(nearest) <= kSameStepWithin * static_cast<double>(nearest);
  return fits ? nearest : std::max(next_longer, kUsualStep);
}

// Stamps that run a few seconds late still belong to the round minute.
std::int64_t commonest_phase(std::span<const double> times, std::int64_t step) {
  constexpr std::int64_t kHalfMinute = 30;
  std::vector<std::size_t> counts(static_cast<std::size_t>(step));
  for (const double time : times) {
    const std::int64_t rounded = std::llrint(time / kHalfMinute) * kHalfMinute;
    ++counts[static_cast<std::size_t>(floor_mod(rounded, step))];
  }
  return std::ranges::max_element(counts) - counts.begin();
}

// Raw readings go into steps that end on the local clock's round times.
StepGrid averaged(std::int64_t step, std::int64_t utc_offset) {
  return {.step = step, .phase = floor_mod(-utc_offset, step), .feed = Feed::kReadings};
}

std::int64_t offset_at(const CalendarTables& tables, double time) {
  if (tables.offsets.empty()) return 0;
  const auto& starts = tables.offset_starts;
  const auto later = std::ranges::upper_bound(starts, static_cast<std::int64_t>(std::floor(time)));
  return tables.offsets[static_cast<std::size_t>(std::max<std::ptrdiff_t>(later - starts.begin() - 1, 0))];
}

}  // namespace

double median_of(std::vector<double> gaps) {
  const auto middle = gaps.begin() + std::ssize(gaps) / 2;
  std::ranges::nth_element(gaps, middle);
  return gaps.size() % 2 == 1 ? *middle : (*std::max_element(gaps.begin(), middle) + *middle) / 2;
}

StepGrid find_grid(std::span<const double> times, std::int64_t step, std::int64_t utc_offset) {
  require(step >= 0 && step <= kHour, "step must be 1 to 60 whole minutes");
  const double spacing = spacing_of(times);
  if (step == 0) step = step_for(spacing);
  if (spacing > kTooFarAbove * static_cast<double>(step)) {
    std::array<char, 32> seconds{};
    std::snprintf(seconds.data(), seconds.size(), "%g", spacing);
    throw DataError(std::string("the readings are ")
                        .append(seconds.data())
                        .append(" seconds apart, too far for steps of ")
                        .append(std::to_string(step))
                        .append(" seconds; step can be up to 1 hour"));
  }
  if (spacing < kFinerBelow * static_cast<double>(step)) return averaged(step, utc_offset);
  return {.step = step, .phase = commonest_phase(times, step), .feed = Feed::kSteps};
}

StepGrid find_grid(std::span<const double> times, std::int64_t step, const SeriesConfig& config) {
  const std::int64_t utc_offset = times.empty() ? 0 : offset_at(*config.place.tables, times.back());
  if (config.readings != Readings::kHeld) return find_grid(times, step, utc_offset);
  return averaged(step == 0 ? kUsualStep : step, utc_offset);
}

std::vector<std::size_t> rows_to_fit(StepGrid grid, std::span<const double> times,
                                     std::span<const double> values) {
  require(times.size() == values.size(), "times and values must be of one length");
  const auto step = static_cast<double>(grid.step);
  const auto phase = static_cast<double>(grid.phase);
  const auto end_of = [&](std::size_t row) {
    return phase + step * std::floor((times[row] - phase) / step + 0.5);
  };
  const auto rank = [&](std::size_t row) {
    return std::pair(!std::isfinite(values[row]), std::abs(times[row] - end_of(row)));
  };
  std::vector<std::size_t> rows;
  rows.reserve(times.size());
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (grid.feed != Feed::kSteps || rows.empty() || end_of(row) != end_of(rows.back())) {
      rows.push_back(row);
    } else if (rank(row) < rank(rows.back())) {
      rows.back() = row;
    }
  }
  return rows;
}

}  // namespace loadnow
