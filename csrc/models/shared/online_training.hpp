// The network's training while the fleet ticks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "models/shared/batch.hpp"
#include "models/shared/network.hpp"
#include "nn/optimiser.hpp"

namespace loadnow::shared {

// A copy of the weights takes bold steps on the newest origins and on some kept from the last weeks. The
// network follows it slowly, which averages out the noise of those steps. Allocates only when it is made.
class OnlineTraining {
 public:
  OnlineTraining(const Network& network, std::uint64_t seed);

  // Keeps the first of these to be replayed, and leaves most of the room for newer ones.
  void remember(std::span<const Origin> origins);

  // A tick: `settled(i)` is the newest origin of series i whose targets are past repair; its position may be
  // negative. Only a bounded number of series is asked.
  template <class Settled>
  void learn(Network& network, std::size_t series, Settled settled) {
    const std::size_t draws = draws_from(series);
    for (std::size_t draw = 0; draw < draws; ++draw) {
      const std::size_t first = draw * series / draws;
      take(settled(first + random_.below((draw + 1) * series / draws - first)));
    }
    if (fresh_count_ >= kFewestFresh) step(network);
  }

  std::span<float> weights() { return weights_.parameters(); }
  void serialize(Archive& archive);

 private:
  static constexpr std::size_t kFewestFresh = 12;
  static constexpr std::size_t kMostDraws = 128;

  static std::size_t draws_from(std::size_t series);
  std::span<std::int16_t> row(std::vector<std::int16_t>& rows, std::size_t index) const;
  void take(Origin origin);
  void keep(std::span<const std::int16_t> packed);
  void step(Network& network);

  Mlp weights_;
  Optimiser optimiser_;
  Batch batch_;
  Random random_;
  std::vector<std::int16_t> fresh_, kept_;  // packed rows
  std::size_t fresh_count_ = 0, kept_count_ = 0;
};

}  // namespace loadnow::shared
