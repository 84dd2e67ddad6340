// Where a series has been lately, and how far it usually moves in a step.
#pragma once

#include <cmath>

#include "archive/archive.hpp"
#include "support/numeric.hpp"

namespace loadnow {

class Trend {
 public:
  // NaN for a step with no value.
  void add(double value) {
    const double change = value - last_;
    last_ = value;
    if (!std::isnan(value)) level_.add(value, kLevelMemory);
    if (std::isnan(change)) return;
    const double power = change * change;
    power_.add(power_.value > 0 ? std::min(power, kLargestPower * power_.value) : power, kPowerMemory);
  }

  [[nodiscard]] double level() const { return level_.value; }
  // The root mean square, so that the rare changes of a schedule do not dwarf it.
  [[nodiscard]] double change() const { return std::max(std::sqrt(power_.value), kTinyScale); }

  void serialize(Archive& archive) { archive(last_, level_, power_); }

 private:
  static constexpr double kLevelMemory = 12, kPowerMemory = 4000;  // steps
  static constexpr double kLargestPower = 400;                     // no one change teaches more

  double last_ = kNaN;
  Average level_, power_;
};

}  // namespace loadnow
