// Splits windows of one length into frequency bands that sum to the input.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "support/aligned.hpp"

namespace loadnow {

enum class Padding : std::uint8_t { kSymmetric, kZero, kPeriodic };

class FilterBank {
 public:
  static constexpr std::size_t kMaxLevels = 5;

  // `taps` is the decomposition low-pass filter of an orthogonal wavelet. `count` windows are split at
  // each call.
  FilterBank(std::span<const double> taps, std::size_t levels, Padding padding, std::size_t length,
             std::size_t count = 1);

  [[nodiscard]] std::size_t bands() const { return levels_ + 1; }

  // Reads count x length samples and writes bands x count x length, the coarsest band first.
  void split(const double* windows, double* out);

 private:
  std::vector<double> taps_;
  std::size_t levels_, count_, scratch_row_;
  std::array<std::size_t, kMaxLevels + 1> lengths_{};
  std::vector<std::ptrdiff_t> edges_;
  AlignedVector<double> scratch_;
};

}  // namespace loadnow
