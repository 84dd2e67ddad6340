#include "series/trimming.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "support/numeric.hpp"

namespace loadnow {
namespace {

constexpr double kDisproportion = 100;
constexpr std::size_t kWarmUpReadings = 16;  // the cleaner has nothing to judge these by
constexpr std::size_t kSampleSize = 4096;

// The size that a tenth of the readings exceed, among those that are not zero.
double large_size(Series series) {
  std::vector<double> sizes;
  for (std::size_t i = 0; i < series.size(); i += 1 + series.size() / kSampleSize) {
    if (is_reading(series.values[i]) && series.values[i] != 0) sizes.push_back(std::abs(series.values[i]));
  }
  if (sizes.empty()) return kNaN;
  const auto tenth = sizes.begin() + std::ssize(sizes) * 9 / 10;
  std::ranges::nth_element(sizes, tenth);
  return *tenth;
}

// The end of the first readings that pass a test, if they last a day or more and others follow; else 0.
std::size_t end_of_first_days(Series series, auto passes) {
  std::size_t end = 0;
  while (end < series.size() && (!is_reading(series.values[end]) || passes(series.values[end]))) ++end;
  return end < series.size() && series.times[end] - series.times[0] >= kDay ? end : 0;
}

std::size_t end_of_still_start(Series series) {
  const auto first = std::ranges::find_if(series.values, is_reading);
  return end_of_first_days(series, [&](double value) { return value == *first; });
}

std::size_t end_of_dead_start(Series series) {
  const double largest = large_size(series) / kDisproportion;
  const std::size_t end = end_of_first_days(series, [&](double value) { return std::abs(value) < largest; });
  double sum = 0;
  double movement = 0;
  double last = 0;
  for (const double value : series.values.first(end)) {
    if (!is_reading(value)) continue;
    sum += value;
    movement += std::abs(value - std::exchange(last, value));
  }
  return movement > std::abs(sum) ? end : 0;  // jitter, and not a load in a larger unit
}

}  // namespace

std::size_t first_sound_reading(Series series) {
  std::size_t first = end_of_still_start(series);
  first += end_of_dead_start(series.part(first, series.size()));
  const double absurd = kDisproportion * large_size(series.part(first, series.size()));
  for (std::size_t i = first; i < std::min(first + kWarmUpReadings, series.size()); ++i) {
    if (is_reading(series.values[i]) && std::abs(series.values[i]) > absurd) first = i + 1;
  }
  return first;
}

}  // namespace loadnow
