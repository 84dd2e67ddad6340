// The cleaned series: one record per step.
#pragma once

#include <cstdint>

#include "series/events.hpp"
#include "support/ring.hpp"

namespace loadnow {

// Times are Unix seconds within the years 1 to 9999.
constexpr std::int64_t kFirstTime = -62'135'596'800;
constexpr std::int64_t kLastTime = 253'402'300'800;

struct Step {
  std::int64_t time = 0;
  double value = 0;        // always finite
  double raw = 0;          // as given
  double measurement = 0;  // the same, less any spikes in the readings within the step
  double ramp = 0;         // the change from the step before that the cleaner expected
  Flag flag = Flag::kMissing;

  [[nodiscard]] bool trusted() const { return flag == Flag::kOk; }
  [[nodiscard]] bool measured() const { return trusted() || flag == Flag::kShift; }

  void serialize(Archive& archive) {
    archive.bounded(time, 2 * kFirstTime, 2 * kLastTime);
    archive(value, raw, measurement, ramp);
    archive.bounded(flag, Flag::kOk, Flag::kShift);
  }
};

using History = Ring<Step>;

// Where a step falls on the local clock.
struct DayPosition {
  std::size_t slot;  // steps since midnight
  std::size_t hour;
  bool workday;
};

}  // namespace loadnow
