// What a forecast is mixed from, and what came true: in units, and relative to the origin's load.
#pragma once

#include <cstddef>

#include "models/shared/record.hpp"

namespace loadnow::shared {

// Positions in a row of terms. All lie within kLargest, so that a row can be kept in 16 bits a value.
struct Terms {
  static constexpr float kLargest = 120;
  static constexpr float kUnknown = 127;  // a target that is not trusted

  static constexpr std::size_t kRecentLevels = 0;  // eight, such as the last value and the least of twelve
  static constexpr std::size_t kSurprises = 8;     // eight sums of the latest
  static constexpr std::size_t kProfileShare = 16;
  static constexpr std::size_t kLevelError = 17;
  // Then for each step ahead:
  static constexpr std::size_t kDailyLevels = 0;
  static constexpr std::size_t kProfiles = 8;  // the change from the step before
  static constexpr std::size_t kTarget = 16;

  static constexpr std::size_t step(std::size_t ahead) { return kLevelError + 1 + ahead * (kTarget + 1); }
  static constexpr std::size_t size(Index horizon) { return step(static_cast<std::size_t>(horizon)); }
};

void write_terms(Origin origin, Index horizon, float* terms);

}  // namespace loadnow::shared
