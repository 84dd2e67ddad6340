// The spike filters of Guan et al. (2013), exactly as published. They look ahead; the engine cleans
// with the causal filters beside them. `out` is as long as `x` and does not overlap it.
#pragma once

#include <cstddef>
#include <span>

namespace loadnow {

// A moving average run forwards and backwards, over x mirrored and flipped about both its ends.
void zero_phase_filter(std::span<const double> x, std::size_t width, std::span<double> out);

// Replaces each sample that is further than `threshold` from its zero-phase average by that average.
void micro_filter(std::span<const double> x, double threshold, std::size_t width, std::span<double> out);

// Draws a line under each stretch of min_width <= samples < max_width between two successive edges.
void macro_filter(std::span<const double> x, double threshold, std::size_t min_width, std::size_t max_width,
                  std::span<double> out);

}  // namespace loadnow
