#include "series/trimming.hpp"

#include <algorithm>
#include <cmath>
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

// The end of a first day or more in which the meter showed one value, or only jitter around zero.
std::size_t end_of_dead_start(Series series, double large) {
  double first = kNaN;
  double sum = 0;
  double movement = 0;
  double last = kNaN;
  std::size_t end = 0;
  for (; end < series.size(); ++end) {
    const double value = series.values[end];
    if (!is_reading(value)) continue;
    if (std::isnan(first)) first = last = value;
    if (value != first && !(std::abs(value) < large / kDisproportion)) break;
    sum += value;
    movement += std::abs(value - last);
    last = value;
  }
  const bool dead = movement == 0 || movement > std::abs(sum);  // not so a load in a larger unit
  return dead && end < series.size() && series.times[end] - series.times[0] >= kDay ? end : 0;
}

}  // namespace

std::size_t first_sound_reading(Series series) {
  std::size_t first = end_of_dead_start(series, large_size(series));
  const double absurd = kDisproportion * large_size(series.part(first, series.size()));
  for (std::size_t i = first; i < std::min(first + kWarmUpReadings, series.size()); ++i) {
    if (is_reading(series.values[i]) && std::abs(series.values[i]) > absurd) first = i + 1;
  }
  return first;
}

}  // namespace loadnow
