// Readings with their times, as callers hand them over.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "series/input_column.hpp"

namespace loadnow {

// Either finished steps, or raw readings that are averaged into steps.
enum class Feed : std::uint8_t { kSteps, kReadings };

// Times are Unix seconds, and as many as the values.
struct Series {
  Feed feed;
  std::span<const double> times, values;
  std::span<const InputColumn> inputs;  // only a fit reads these

  [[nodiscard]] std::size_t size() const { return times.size(); }
  [[nodiscard]] Series part(std::size_t from, std::size_t to) const {
    return {.feed = feed, .times = times.subspan(from, to - from), .values = values.subspan(from, to - from)};
  }
};

}  // namespace loadnow
