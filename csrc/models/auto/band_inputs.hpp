// The newest part of each wavelet band of the load, as inputs of the default model.
#pragma once

#include <array>
#include <cstddef>

#include "models/auto/frames.hpp"

namespace loadnow {

// The filter bank is linear, so each input is a fixed mix of the latest changes and no window is ever split.
class BandInputs {
 public:
  static constexpr std::size_t kCount = 7;

  BandInputs();
  void write(const Frames& frames, Index origin, float* row) const;

 private:
  static constexpr std::size_t kChanges = 16;    // older ones lie outside the filters' reach
  using Inputs = std::array<float, kCount + 1>;  // padded to a whole vector

  std::array<Inputs, kChanges> responses_{};  // to a unit change, the newest first
};

}  // namespace loadnow
