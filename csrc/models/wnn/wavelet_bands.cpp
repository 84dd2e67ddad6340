#include "models/wnn/wavelet_bands.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace loadnow {
namespace {

// Rounded, so that a load in kW gives the very same numbers as in MW.
float rounded(double value) { return static_cast<float>(std::rint(clip(value, 30.0) * 8192) / 8192); }

}  // namespace

WaveletBands::WaveletBands(const Config& config)
    : horizon_(config.horizon),
      window_((std::max<std::size_t>(48, horizon_ + 36) + 3) / 4 * 4),
      increment_bands_(config.wavelet.increment_bands),
      bank_(config.wavelet.taps, config.wavelet.levels, config.wavelet.padding, window_),
      scales_(bank_.bands()),
      loads_(window_),
      past_(bank_.bands() * window_),
      future_(past_.size()),
      trusted_(horizon_) {}

void WaveletBands::fit(const History& history, std::span<const Index> origins) {
  constexpr double kAll = 1e18;
  Average level;
  double lowest = std::numeric_limits<double>::infinity();
  for (const Index origin : origins) {
    level.add(history[origin].value, kAll);
    lowest = std::min(lowest, history[origin].value);
  }
  floor_ = std::max(level.value / 10, kTinyScale);
  relative_ = lowest > floor_ && level.count > 0;
  if (increment_bands_ == 0) scales_[0].centre = level.value;

  std::vector<std::array<Average, 2>> sizes(scales_.size());
  for (std::size_t sample = 0; sample < origins.size(); sample += 1 + origins.size() / 8000) {
    split_past(history, origins[sample]);
    split_future(history, origins[sample]);
    for (std::size_t band = 0; band < scales_.size(); ++band) {
      for (std::size_t lag = 0; lag < kLags; ++lag) sizes[band][0].add(std::abs(input(band, lag)), kAll);
      for (std::size_t ahead = 0; ahead < horizon_; ++ahead)
        sizes[band][1].add(std::abs(target(band, ahead)), kAll);
    }
  }
  for (std::size_t band = 0; band < scales_.size(); ++band) {
    // A constant load leaves only rounding noise in its bands, which must not be blown up to unit size.
    const double least = std::max(1e-9 * std::abs(level.value) / divisor(band, level.value), kTinyScale);
    scales_[band].input = std::max(1.5 * sizes[band][0].value, least);
    scales_[band].target = std::max(1.5 * sizes[band][1].value, least);
  }
}

void WaveletBands::split(const History& history, Index last, std::vector<double>& bands) {
  Index position = last + 1 - static_cast<Index>(window_);
  for (double& load : loads_) load = history[std::max(position++, history.begin())].value;
  bank_.split(loads_.data(), bands.data());
}

void WaveletBands::split_past(const History& history, Index origin) { split(history, origin, past_); }

void WaveletBands::split_future(const History& history, Index origin) {
  split(history, origin + static_cast<Index>(horizon_), future_);
  for (std::uint8_t& trusted : trusted_) trusted = history[++origin].trusted() ? 1 : 0;
}

double WaveletBands::divisor(std::size_t band, double value) const {
  return band == 0 && increment_bands_ > 0 && relative_ ? std::max(value, floor_) : 1;
}

double WaveletBands::anchor(std::size_t band) const {
  return band < increment_bands_ ? past_[(band + 1) * window_ - 1] : scales_[band].centre;
}

double WaveletBands::input(std::size_t band, std::size_t lag) const {
  const double* value = &past_[(band + 1) * window_ - 1 - lag];
  return band < increment_bands_ ? (*value - *(value - 1)) / divisor(band, *(value - 1))
                                 : *value - anchor(band);
}

double WaveletBands::target(std::size_t band, std::size_t ahead) const {
  return (future_[(band + 1) * window_ - horizon_ + ahead] - anchor(band)) / divisor(band, anchor(band));
}

void WaveletBands::write_inputs(std::size_t band, float* inputs) const {
  for (std::size_t lag = 0; lag < kLags; ++lag) inputs[lag] = rounded(input(band, lag) / scales_[band].input);
}

void WaveletBands::write_targets(std::size_t band, float* targets) const {
  for (std::size_t ahead = 0; ahead < horizon_; ++ahead) {
    targets[ahead] = trusted_[ahead] != 0 ? rounded(target(band, ahead) / scales_[band].target)
                                          : std::numeric_limits<float>::quiet_NaN();
  }
}

void WaveletBands::add_forecast(std::size_t band, const float* outputs, double* loads) const {
  const double unit = scales_[band].target * divisor(band, anchor(band));
  for (std::size_t ahead = 0; ahead < horizon_; ++ahead) loads[ahead] += anchor(band) + unit * outputs[ahead];
}

}  // namespace loadnow
