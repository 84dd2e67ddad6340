// The cleaned series: one record per step.
#pragma once

#include <cmath>
#include <cstdint>

#include "series/events.hpp"
#include "support/ring.hpp"

namespace loadnow {

// Times are Unix seconds within the years 1 to 9999.
constexpr std::int64_t kFirstTime = -62'135'596'800;
constexpr std::int64_t kLastTime = 253'402'300'800;

// Whether the forecast follows a reading that the models are not shown.
enum class Following : std::uint8_t {
  kNo,
  kProvisional,  // for want of anything better
  kConfirmed,    // as a real outage
};

struct Step {
  static constexpr std::uint32_t kVersion = 2;

  std::int64_t time = 0;
  // In the models' unit:
  double value = 0;  // always finite
  double ramp = 0;   // the change from the step before that the cleaner expected
  // In the meter's unit:
  double raw = 0;          // as given
  double measurement = 0;  // the same, less any spikes in the readings within the step
  double load = 0;         // cleaned; always finite

  Flag flag = Flag::kMissing;  // of `value`
  bool probation = false;      // good to forecast from, but not to learn from
  Following following = Following::kNo;

  [[nodiscard]] bool trusted() const { return flag == Flag::kOk && !probation; }
  [[nodiscard]] bool measured() const { return flag == Flag::kOk || flag == Flag::kShift; }
  [[nodiscard]] bool has_reading() const { return flag != Flag::kMissing && flag != Flag::kInvalid; }

  // The flag of `load`.
  [[nodiscard]] Flag load_flag() const {
    if (following == Following::kNo || !has_reading()) return flag;
    return following == Following::kConfirmed ? Flag::kOk : Flag::kFallback;
  }
  // The same, but it also tells of spikes within the step.
  [[nodiscard]] Flag reported_flag() const {
    const bool repaired_within = std::abs(raw - measurement) > 1e-12 * std::abs(raw);
    return flag == Flag::kOk && repaired_within ? Flag::kReadingSpike : load_flag();
  }

  void serialize(Archive& archive) {
    archive.bounded(time, 2 * kFirstTime, 2 * kLastTime);
    archive(value, raw, measurement, ramp);
    archive.bounded(flag, Flag::kOk, Flag::kInvalid);
    if (archive.version() < 2) {
      load = value;
      return;
    }
    archive(load, probation);
    archive.bounded(following, Following::kNo, Following::kConfirmed);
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
