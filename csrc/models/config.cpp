#include "models/config.hpp"

namespace loadnow {

void Config::validate() const {
  validate_series();
  require_option(horizon >= 1 && horizon <= kMaxHorizon, "horizon", "must be from 1 to 288 steps");
  if (method == Method::kAuto) automatic.validate();
  if (method == Method::kWavelet) wavelet.validate();
}

}  // namespace loadnow
