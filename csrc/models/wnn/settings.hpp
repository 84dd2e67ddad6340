// The choices of Guan et al. (2013).
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "support/errors.hpp"
#include "support/numeric.hpp"
#include "wavelet/filter_bank.hpp"

namespace loadnow {

struct WaveletSettings {
  std::vector<double> taps;
  std::size_t levels = 2;
  Padding padding = Padding::kSymmetric;
  std::vector<std::size_t> hidden = {18, 13, 6};  // per band, coarsest first
  bool hour = true, weekday = true, month = true, sunset = true;
  std::size_t increment_bands = 1;  // how many bands, coarsest first, are read as increments
  bool dedicated = true;

  void visit_options(auto&& visit) {
    visit("taps", taps);
    visit("levels", levels);
    visit("padding", padding, std::array{"symmetric", "zero", "periodic"});
    visit("hidden", hidden);
    visit("hour", hour);
    visit("weekday", weekday);
    visit("month", month);
    visit("sunset", sunset);
    visit("increment_bands", increment_bands);
    visit("dedicated", dedicated);
  }

  void validate() const {
    require_option(levels <= FilterBank::kMaxLevels, "levels", "must be from 0 to 5");
    require_option(hidden.size() == levels + 1 && all_within(hidden, 1, 64), "hidden",
                   "must give 1 to 64 neurons for each of the levels + 1 bands");
    require_option(increment_bands <= levels + 1, "increments", "cannot apply to more bands than there are");
  }
};

}  // namespace loadnow
