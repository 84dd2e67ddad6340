// Everything that is fixed when a model is fitted. Each option is declared once, in a `visit_options`.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "models/auto/settings.hpp"
#include "models/wnn/settings.hpp"
#include "series/series_config.hpp"

namespace loadnow {

enum class Method : std::uint8_t { kAuto, kWavelet, kShared };
enum class IntervalMethod : std::uint8_t { kAdaptive, kErrorOutput, kResampling, kRegression };

struct Config : SeriesConfig {
  static constexpr std::size_t kMaxHorizon = 288;

  std::size_t horizon = 12;
  Method method = Method::kAuto;
  IntervalMethod interval = IntervalMethod::kAdaptive;
  bool online = true;
  std::uint64_t seed = 0;
  AutoSettings automatic;
  WaveletSettings wavelet;
  std::string notes;  // the caller's own; kept in the model file

  // Only the options of the chosen method are visited.
  void visit_options(auto&& visit) {
    SeriesConfig::visit_options(visit);
    visit("horizon", horizon);
    visit("method", method, std::array{"auto", "wnn", "shared"});
    visit("interval", interval, std::array{"adaptive", "error-output", "resampling", "regression"});
    visit("online", online);
    visit("seed", seed);
    visit("notes", notes);
    if (method == Method::kAuto) automatic.visit_options(visit);
    if (method == Method::kWavelet) wavelet.visit_options(visit);
  }
  // Throws OptionError. The limits also bound what a model file can allocate.
  void validate() const;

  [[nodiscard]] Index steps_ahead() const { return static_cast<Index>(horizon); }
};

}  // namespace loadnow
