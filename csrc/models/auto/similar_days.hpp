// What the recent days that have run most like today went on to do.
#pragma once

#include <array>
#include <cstddef>

#include "series/history.hpp"

namespace loadnow {

// A profile averages days whatever they were like. The news here is in how the most similar ones differ from
// that average: a hot morning ramps as other hot mornings did.
class SimilarDays {
 public:
  static constexpr Index kMostDays = 13;
  static constexpr Index kLongestLag = 96;  // steps before each day's position that are read

  // In the load's unit; changes are per step. All are zero with fewer than two days.
  struct Facts {
    // The similar days less the average day: over three spans back, four ahead, and one beyond the horizon.
    std::array<double, 8> changes{};
    std::array<double, 2> usual_changes{};  // of the average day, beyond the horizon
    std::array<double, 2> levels{};         // of the similar days and of today, over the average day's
  };
  static constexpr std::size_t kFacts = sizeof(Facts) / sizeof(double);

  // `position` is at today's time of day, `age` days ago.
  void add(Index position, Index age, bool same_kind_of_day);
  [[nodiscard]] Facts describe(const History& history, Index now, Index horizon) const;

 private:
  using ByDay = std::array<double, kMostDays>;

  [[nodiscard]] ByDay distances(const History& history, Index now) const;

  std::array<Index, kMostDays> positions_{};
  ByDay priors_{};
  std::size_t count_ = 0;
};

}  // namespace loadnow
