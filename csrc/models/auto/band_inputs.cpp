#include "models/auto/band_inputs.hpp"

#include <cstdint>

#include "support/numeric.hpp"
#include "wavelet/daubechies.hpp"
#include "wavelet/filter_bank.hpp"

namespace loadnow {
namespace {

constexpr std::size_t kWindow = 48;
constexpr float kLargestInput = 6;

enum Band : std::uint8_t { kLowLow, kLowHigh, kHigh, kBands };

struct Reading {
  Band band;
  std::size_t back;
  double scale;
};

constexpr std::array<Reading, BandInputs::kCount> kReadings = {{{kLowLow, 0, 0.3},
                                                                {kLowLow, 1, 0.3},
                                                                {kLowLow, 3, 0.3},
                                                                {kLowHigh, 0, 0.6},
                                                                {kLowHigh, 1, 0.6},
                                                                {kHigh, 0, 0.9},
                                                                {kHigh, 1, 0.9}}};

}  // namespace

BandInputs::BandInputs() {
  FilterBank bank(daubechies(2), kBands - 1, Padding::kSymmetric, kWindow);
  std::array<double, kWindow> load{};
  std::array<double, kBands * kWindow> bands{};
  for (std::size_t change = 0; change < kChanges; ++change) {
    load[kWindow - 1 - change] = 1;
    bank.split(load.data(), bands.data());
    for (std::size_t i = 0; i < kCount; ++i) {
      const auto [band, back, scale] = kReadings[i];
      const std::size_t at = (band + 1U) * kWindow - 1 - back;
      // The slowest band carries the level, so it enters as increments.
      const double value = band == kLowLow ? bands[at] - bands[at - 1] : bands[at];
      responses_[change][i] = static_cast<float>(scale * value) / Frame::kUnit;
    }
  }
}

void BandInputs::write(const Frames& frames, Index origin, float* row) const {
  Inputs sums{};
  for (const Inputs& response : responses_) {
    const Frame& frame = frames[origin--];
    const auto change = static_cast<float>(frame.surprise + frame.expected[0]);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += change * response[i];
  }
  for (std::size_t i = 0; i < kCount; ++i) row[i] = clip(sums[i], kLargestInput);
}

}  // namespace loadnow
