// Everything that is fixed when a model is fitted.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "series/cleaner.hpp"
#include "wavelet/filter_bank.hpp"

namespace loadnow {

enum class Method : std::uint8_t { kAuto, kWavelet };
enum class IntervalMethod : std::uint8_t { kAdaptive, kErrorOutput, kResampling, kRegression };

// The local clock, as tables.
struct Place {
  std::vector<std::int64_t> offset_starts, offsets;  // each offset from UTC holds from its start on
  std::vector<std::int64_t> holidays;                // sorted local days since 1970
  double latitude = kNaN, longitude = kNaN;          // NaN when unknown
};

struct AutoSettings {
  std::size_t networks = 6;
  std::vector<std::size_t> hidden = {96, 48};
};

// The choices of Guan et al. (2013).
struct WaveletSettings {
  std::vector<double> taps;
  std::size_t levels = 2;
  Padding padding = Padding::kSymmetric;
  std::vector<std::size_t> hidden = {18, 13, 6};  // per band, coarsest first
  bool hour = true, weekday = true, month = true, sunset = true;
  std::size_t increment_bands = 1;  // how many bands, coarsest first, are read as increments
  bool dedicated = true;
};

struct Config {
  static constexpr std::size_t kMaxHorizon = 288;

  std::int64_t step = 300;  // seconds
  std::int64_t phase = 0;   // steps end at Unix times phase + k * step
  std::size_t horizon = 12;
  Method method = Method::kAuto;
  IntervalMethod interval = IntervalMethod::kAdaptive;
  bool online = true;
  std::uint64_t seed = 0;
  CleanerSettings cleaner;
  Place place;
  AutoSettings automatic;
  WaveletSettings wavelet;
  std::string notes;  // the caller's own; kept in the model file

  [[nodiscard]] std::size_t steps_per_day() const { return static_cast<std::size_t>(kDay / step); }
  [[nodiscard]] Index steps_ahead() const { return static_cast<Index>(horizon); }
  // A step this old is past repair, so it is safe to learn from.
  [[nodiscard]] Index settle_steps() const { return cleaner.enabled ? cleaner.max_width : 0; }

  // Throws std::invalid_argument, naming the option. The limits also bound what a model file can allocate.
  void validate() const;
  void serialize(Archive& archive);
};

}  // namespace loadnow
