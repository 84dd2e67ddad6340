#include "models/config.hpp"

#include <algorithm>

namespace loadnow {
namespace {

template <class T>
bool all_within(const std::vector<T>& values, std::type_identity_t<T> lowest,
                std::type_identity_t<T> highest) {
  return std::ranges::all_of(values, [&](T value) { return value >= lowest && value <= highest; });
}

}  // namespace

void Config::validate() const {
  require(step >= 60 && step <= kHour && step % 60 == 0 && kDay % step == 0,
          "step must be 1 to 60 whole minutes and divide a day evenly; a plain number counts seconds");
  require(phase >= 0 && phase < step, "phase must lie within a step");
  require(horizon >= 1 && horizon <= kMaxHorizon, "horizon must be from 1 to 288 steps");
  require(cleaner.max_width >= 1 && cleaner.max_width <= 120, "max_spike_width must be from 1 to 120 steps");
  require(!(cleaner.threshold <= 0), "spike_threshold must be above zero");
  require(!(std::abs(place.latitude) > 90 || std::abs(place.longitude) > 180) &&
              std::isnan(place.latitude) == std::isnan(place.longitude),
          "location must be (latitude, longitude), within 90 and 180 degrees");
  require(place.offsets.size() == place.offset_starts.size() && std::ranges::is_sorted(place.offset_starts) &&
              all_within(place.offsets, -kDay, kDay),
          "the table of UTC offsets is inconsistent");
  require(std::ranges::is_sorted(place.holidays), "holidays must be sorted");
  if (method == Method::kAuto) {
    require(automatic.networks <= 8, "networks must be from 0 to 8");
    require(!automatic.hidden.empty() && automatic.hidden.size() <= 3 && all_within(automatic.hidden, 1, 256),
            "hidden must be 1 to 3 layers of 1 to 256 neurons");
  } else {
    require(wavelet.levels <= FilterBank::kMaxLevels, "levels must be from 0 to 5");
    require(wavelet.hidden.size() == wavelet.levels + 1 && all_within(wavelet.hidden, 1, 64),
            "hidden must give 1 to 64 neurons for each of the levels + 1 bands");
    require(wavelet.increment_bands <= wavelet.levels + 1,
            "increments cannot apply to more bands than there are");
  }
}

void Config::serialize(Archive& archive) {
  archive(step, phase, horizon, online, seed, cleaner.enabled, cleaner.threshold, cleaner.max_width);
  archive.bounded(method, Method::kAuto, Method::kWavelet);
  archive.bounded(interval, IntervalMethod::kAdaptive, IntervalMethod::kRegression);
  archive.resizable(place.offset_starts);
  archive.resizable(place.offsets);
  archive.resizable(place.holidays);
  archive(place.latitude, place.longitude, automatic.networks);
  archive.resizable(automatic.hidden);
  archive.resizable(wavelet.taps);
  archive.resizable(wavelet.hidden);
  archive.bounded(wavelet.padding, Padding::kSymmetric, Padding::kPeriodic);
  archive(wavelet.levels, wavelet.hour, wavelet.weekday, wavelet.month, wavelet.sunset,
          wavelet.increment_bands, wavelet.dedicated);
  archive.resizable(notes);
}

}  // namespace loadnow
