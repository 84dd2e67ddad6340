// The wavelet networks' view of the load: bands of a window, as inputs and targets of about unit size.
#pragma once

#include <span>
#include <vector>

#include "models/config.hpp"
#include "series/history.hpp"

namespace loadnow {

// Inputs come from a window that ends at the origin, and targets from one that ends at the last target.
// Splitting the whole series at once would let the future into the inputs.
class WaveletBands {
 public:
  static constexpr std::size_t kLags = 12;

  explicit WaveletBands(const Config& config);

  // Chooses between relative increments and differences, and measures each band's size.
  void fit(const History& history, std::span<const Index> origins);

  void split_past(const History& history, Index origin);
  void split_future(const History& history, Index origin);

  void write_inputs(std::size_t band, float* inputs) const;
  void write_targets(std::size_t band, float* targets) const;  // NaN where a step is not trusted
  void add_forecast(std::size_t band, const float* outputs, double* loads) const;

  void serialize(Archive& archive) { archive(relative_, floor_, scales_); }

 private:
  struct Scales {
    double input = 1, target = 1, centre = 0;
    void serialize(Archive& archive) { archive(input, target, centre); }
  };

  void split(const History& history, Index last, std::vector<double>& bands);
  [[nodiscard]] double input(std::size_t band, std::size_t lag) const;
  [[nodiscard]] double target(std::size_t band, std::size_t ahead) const;
  [[nodiscard]] double anchor(std::size_t band) const;
  [[nodiscard]] double divisor(std::size_t band, double value) const;

  std::size_t horizon_, window_, increment_bands_;
  FilterBank bank_;
  bool relative_ = true;
  double floor_ = 0;  // relative increments never divide by less
  std::vector<Scales> scales_;
  std::vector<double> loads_, past_, future_;
  std::vector<std::uint8_t> trusted_;
};

}  // namespace loadnow
