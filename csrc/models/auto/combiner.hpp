// Weighs the members of an ensemble by their recent errors.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "archive/archive.hpp"
#include "support/ring.hpp"

namespace loadnow {

// The weights are positive and sum to one. They follow the gradient of the combined forecast's absolute
// error, so a member earns weight by mending the others' errors, not only by being good alone.
class Combiner {
 public:
  // Forecasts are remembered for `delay` steps, until their targets are known.
  Combiner(std::vector<float> weights, std::size_t outputs, std::size_t delay);

  // Where the members' forecasts from an origin go: members x outputs.
  std::span<float> forecasts(Index origin);
  [[nodiscard]] float combined(Index origin, std::size_t output) const;
  // Does nothing for an origin that was not forecast. NaN targets are left out.
  void learn(Index origin, const float* targets);
  void forget_forecasts();

  // With no weight yet, and as if it had forecast like the first.
  void add_member();
  [[nodiscard]] std::size_t delay() const { return origins_.size() - 1; }

  // Version 1 had no count of lessons.
  static constexpr std::uint32_t kVersion = 2;
  void serialize(Archive& archive);

 private:
  [[nodiscard]] std::size_t slot(Index origin) const {
    return static_cast<std::size_t>(origin) % origins_.size();
  }

  std::size_t outputs_;
  std::vector<float> weights_, slopes_, forecasts_;
  std::vector<Index> origins_;
  std::int64_t lessons_ = 0;
};

}  // namespace loadnow
