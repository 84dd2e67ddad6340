#include "wavelet/filter_bank.hpp"

#include "simd/kernels.hpp"
#include "support/errors.hpp"

namespace loadnow {
namespace {

// The sample that stands in for a position outside [0, length), or -1 for zero.
std::ptrdiff_t source_of(std::ptrdiff_t position, std::ptrdiff_t length, Padding padding) {
  if (padding == Padding::kZero) return -1;
  const std::ptrdiff_t period = padding == Padding::kPeriodic ? length : 2 * length;
  while (position < 0) position += period;
  while (position >= period) position -= period;
  return position < length ? position : period - 1 - position;
}

}  // namespace

FilterBank::FilterBank(std::span<const double> taps, std::size_t levels, Padding padding, std::size_t length,
                       std::size_t count)
    : taps_(taps.begin(), taps.end()),
      levels_(levels),
      count_(count),
      scratch_row_(length + 3 * taps.size()) {
  require(length > 0 && count > 0, "x is empty");
  require(levels <= kMaxLevels, "level must be between 0 and 5");
  require(!taps.empty() && taps.size() % 2 == 0 && taps.size() <= 128,
          "a wavelet has an even number of taps, from 2 to 128");
  const auto pad = static_cast<std::ptrdiff_t>(taps.size() - 1);
  edges_.reserve(2 * levels * taps.size());
  lengths_[0] = length;
  for (std::size_t level = 0; level < levels; ++level) {
    const auto size = static_cast<std::ptrdiff_t>(lengths_[level]);
    for (std::ptrdiff_t i = 0; i < pad; ++i) edges_.push_back(source_of(i - pad, size, padding));
    for (std::ptrdiff_t i = 0; i < pad; ++i) edges_.push_back(source_of(size + i, size, padding));
    lengths_[level + 1] = (lengths_[level] + taps.size() - 1) / 2;
  }
  scratch_.resize((levels + 4) * scratch_row_ * (count >= simd::kMaxDoubleLanes ? simd::kMaxDoubleLanes : 1));
}

void FilterBank::split(const double* windows, double* out) {
  simd::kernels().decompose({.windows = windows,
                             .out = out,
                             .count = count_,
                             .length = lengths_[0],
                             .levels = levels_,
                             .taps = taps_.data(),
                             .tap_count = taps_.size(),
                             .lengths = lengths_.data(),
                             .edges = edges_.data(),
                             .scratch = scratch_.data(),
                             .scratch_row = scratch_row_});
}

}  // namespace loadnow
