// The usual change of load at each time of day, remembered in several ways at once.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "forecast/calendar.hpp"

namespace loadnow {

class Profiles {
 public:
  static constexpr std::size_t kCount = 8;
  using Changes = std::array<double, kCount>;

  explicit Profiles(const Config& config);

  // The first is the reference: slow, and kept apart for workdays and other days.
  [[nodiscard]] Changes expect(const Moment& moment) const;
  // `noise` is the usual size of a change's departure from the reference.
  void learn(const Moment& moment, double change, double noise);

  void serialize(Archive& archive) { archive(changes_, counts_); }

 private:
  [[nodiscard]] std::array<std::size_t, kCount> cells(const Moment& moment) const;

  std::int64_t step_;
  std::size_t slots_;
  std::vector<double> changes_;
  std::vector<std::uint8_t> counts_;
};

}  // namespace loadnow
