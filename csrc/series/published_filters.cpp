#include "series/published_filters.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "simd/kernels.hpp"
#include "support/errors.hpp"

namespace loadnow {
namespace {

// Each window is the tail of one block of `width` samples plus the head of the next: constant work per
// sample, and no subtraction to drift or to spread a NaN.
void wide_average(const double* in, double* out, std::size_t count, std::size_t width) {
  for (std::size_t block = 0; block < count; block += width) {
    double tail = 0;
    for (std::size_t i = block + width; i-- > block;) {
      tail += in[i];
      if (i < count) out[i] = tail;
    }
    double head = 0;
    for (std::size_t i = block; i < std::min(block + width, count); ++i) {
      if (i > block) head += in[i + width - 1];
      out[i] = (out[i] + head) / static_cast<double>(width);
    }
  }
}

void triangle_average(const double* in, double* out, std::size_t count, std::size_t width) {
  if (width <= simd::kMaxRegisterWidth) return simd::kernels().triangle_average(in, out, count, width);
  std::vector<double> once(count + width - 1);
  wide_average(in, once.data(), once.size(), width);
  wide_average(once.data(), out, count, width);
}

// Smooths out[from, to) through a padded copy, which only the two ends need.
void smooth_padded(std::span<const double> x, std::size_t width, std::size_t from, std::size_t to,
                   double* out) {
  const std::size_t pad = width - 1;
  const std::size_t last = x.size() - 1;
  std::vector<double> extended(to - from + 2 * pad);
  for (std::size_t i = from; i < to + 2 * pad; ++i) {
    if (i < pad) {
      extended[i - from] = 2 * x.front() - x[pad - i];
    } else {
      extended[i - from] = i - pad <= last ? x[i - pad] : 2 * x.back() - x[2 * last + pad - i];
    }
  }
  triangle_average(extended.data(), out + from, to - from, width);
}

void require_threshold(double threshold) { require(threshold >= 0, "threshold must be zero or more"); }

}  // namespace

void zero_phase_filter(std::span<const double> x, std::size_t width, std::span<double> out) {
  require(!x.empty(), "x is empty");
  require(width >= 1 && width <= x.size(), "width must be between 1 and the length of x");
  const std::size_t pad = width - 1;
  if (x.size() <= 2 * pad) return smooth_padded(x, width, 0, x.size(), out.data());
  smooth_padded(x, width, 0, pad, out.data());
  triangle_average(x.data(), out.data() + pad, x.size() - 2 * pad, width);
  smooth_padded(x, width, x.size() - pad, x.size(), out.data());
}

void micro_filter(std::span<const double> x, double threshold, std::size_t width, std::span<double> out) {
  require_threshold(threshold);
  zero_phase_filter(x, width, out);
  for (std::size_t i = 0; i < x.size(); ++i) out[i] = std::abs(out[i] - x[i]) > threshold ? out[i] : x[i];
}

void macro_filter(std::span<const double> x, double threshold, std::size_t min_width, std::size_t max_width,
                  std::span<double> out) {
  require(!x.empty(), "x is empty");
  require_threshold(threshold);
  require(min_width >= 1 && min_width < max_width, "widths must satisfy 1 <= min_width < max_width");
  std::size_t opening = 0;  // of a spike that may yet close; 0 when there is none
  const auto meet_edge = [&](std::size_t edge) {
    const std::size_t width = edge - opening;
    if (opening == 0 || width < min_width || width >= max_width) {
      opening = edge;
      return;
    }
    const double before = x[opening - 1];
    const double slope = (x[edge] - before) / static_cast<double>(width + 1);
    double steps = 0;
    for (double& sample : out.subspan(opening, width)) sample = before + slope * ++steps;
    opening = 0;
  };
  const auto copy_singly = [&](std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) {
      out[i] = x[i];
      if (i > 0 && std::abs(x[i] - x[i - 1]) > threshold) meet_edge(i);
    }
  };
  // Blocks start where `out` meets a cache line.
  constexpr std::size_t kLine = simd::kMaxDoubleLanes;
  constexpr std::size_t kAhead = 256;
  std::size_t done =
      std::min(kLine - reinterpret_cast<std::uintptr_t>(out.data()) / sizeof(double) % kLine, x.size());
  copy_singly(0, done);
  for (const auto copy_block = simd::kernels().copy_marking_edges; done + simd::kEdgeBlock <= x.size();
       done += simd::kEdgeBlock) {
    for (std::size_t line = done + kAhead; line < std::min(done + kAhead + simd::kEdgeBlock, x.size());
         line += kLine) {
      __builtin_prefetch(&x[line]);
      __builtin_prefetch(&out[line]);
    }
    for (std::uint64_t edges = copy_block(&x[done], &out[done], threshold); edges != 0; edges &= edges - 1) {
      meet_edge(done + static_cast<std::size_t>(std::countr_zero(edges)));
    }
  }
  copy_singly(done, x.size());
}

}  // namespace loadnow
