#include "series/series_config.hpp"

#include <cmath>

#include "support/errors.hpp"

namespace loadnow {

void SeriesConfig::validate_series() const {
  require_option(step >= 60 && step <= kHour && step % 60 == 0 && kDay % step == 0, "step",
                 "must be 1 to 60 whole minutes and divide a day evenly; a plain number counts seconds");
  require_option(phase >= 0 && phase < step, "phase", "must lie within a step");
  require_option(limits.lowest < limits.highest, "limits", "must be (lowest, highest), with the lowest less");
  require_option(cleaner.max_width >= 1 && cleaner.max_width <= 120, "max_spike_width",
                 "must be from 1 to 120 steps");
  require_option(!(cleaner.threshold <= 0), "spike_threshold", "must be above zero");
  require_option(!(std::abs(place.latitude) > 90 || std::abs(place.longitude) > 180) &&
                     std::isnan(place.latitude) == std::isnan(place.longitude),
                 "location", "must be (latitude, longitude), within 90 and 180 degrees");
  place.tables->validate();
}

}  // namespace loadnow
