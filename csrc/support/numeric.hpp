// Small pieces of arithmetic that several parts share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace loadnow {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr std::int64_t kHour = 3600;
constexpr std::int64_t kDay = 24 * kHour;

// Stands in for a scale of zero, as a constant load has. Far below any unit of power.
constexpr double kTinyScale = 1e-60;

// False for NaN, infinity, and the huge numbers that meters send to mean the same.
inline bool is_reading(double value) { return std::abs(value) < 1e30; }

// Unlike std::clamp it has an answer for NaN, the lower bound, so the result is safe to make an integer.
template <class T>
T confine(T value, T lowest, T highest) {
  return value > lowest ? std::min(value, highest) : lowest;
}

template <class T>
T clip(T value, T limit) {
  return confine(value, -limit, limit);
}

template <class Range>
bool all_within(const Range& values, typename Range::value_type lowest, typename Range::value_type highest) {
  return std::ranges::all_of(values, [&](auto value) { return value >= lowest && value <= highest; });
}

constexpr std::int64_t floor_mod(std::int64_t value, std::int64_t period) {
  return (value % period + period) % period;
}
constexpr std::int64_t floor_div(std::int64_t value, std::int64_t period) {
  return (value - floor_mod(value, period)) / period;
}

// The plain mean of the first `memory` values, and from then on an exponentially weighted one.
struct Average {
  double value = 0;
  double count = 0;

  void add(double sample, double memory) {
    count = std::min(count + 1, memory);
    value += (sample - value) * (1 / std::max(count, 1.0));  // the next value need not wait for the division
    if (std::abs(value) < 1e-200) value = 0;                 // subnormal numbers are slow
  }
  void serialize(auto& archive) { archive(value, count); }
};

}  // namespace loadnow
