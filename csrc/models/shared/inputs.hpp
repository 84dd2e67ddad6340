// What the network is shown of an origin, in units of the series' own error, so that loads of any size look
// alike.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "models/shared/record.hpp"

namespace loadnow::shared {

// The horizon is cut into this many spans, short ones first, whose steps share inputs and weights.
constexpr std::size_t kSpans = 4;

// The step before a span's first. With a horizon under kSpans the last spans are empty.
constexpr Index span_start(std::size_t span, Index horizon) {
  constexpr std::array<Index, kSpans + 1> kTwelfths = {0, 1, 3, 7, 12};
  return std::min(horizon, std::max(static_cast<Index>(span), kTwelfths[span] * horizon / 12));
}

constexpr std::size_t kInputs = 304;
void write_inputs(Origin origin, Index horizon, float* row);

}  // namespace loadnow::shared
