#include "models/shared/online_training.hpp"

#include <algorithm>

namespace loadnow::shared {
namespace {

constexpr std::size_t kFewestRows = 64;         // in a step; what the fresh origins leave is replayed
constexpr std::size_t kSeriesPerDraw = 6;       // beyond the first few
constexpr std::size_t kKeptValues = 2'500'000;  // some thousands of origins
constexpr std::size_t kKeptPerStep = 6;
constexpr float kRate = 1e-4F;
constexpr float kWeightDecay = 0.1F;
constexpr float kFollowedShare = 0.007F;  // of the way to the copy, at each step

}  // namespace

OnlineTraining::OnlineTraining(const Network& network, std::uint64_t seed)
    : weights_(network.weights()),
      optimiser_(weights_.parameters().size(), {.weight_decay = kWeightDecay}),
      batch_(weights_, network.horizon(), kFewestFresh + kMostDraws),
      random_(seed),
      fresh_((kFewestFresh + kMostDraws) * batch_.packed_size()),
      kept_(kKeptValues / batch_.packed_size() * batch_.packed_size()) {}

std::size_t OnlineTraining::draws_from(std::size_t series) {
  return std::min({series, kFewestFresh + series / kSeriesPerDraw, kMostDraws});
}

std::span<std::int16_t> OnlineTraining::row(std::vector<std::int16_t>& rows, std::size_t index) const {
  return std::span(rows).subspan(index * batch_.packed_size(), batch_.packed_size());
}

void OnlineTraining::remember(std::span<const Origin> origins) {
  kept_count_ = std::min(origins.size(), kept_.size() / batch_.packed_size() / 4);
  for (std::size_t index = 0; index < kept_count_; ++index) batch_.pack(origins[index], row(kept_, index));
}

void OnlineTraining::take(Origin origin) {
  if (origin.position >= 0 && origin.teaches())
    batch_.pack(origin.for_training(), row(fresh_, fresh_count_++));
}

void OnlineTraining::keep(std::span<const std::int16_t> packed) {
  const bool full = kept_count_ * packed.size() == kept_.size();
  std::ranges::copy(packed, row(kept_, full ? random_.below(kept_count_) : kept_count_++).begin());
}

void OnlineTraining::step(Network& network) {
  for (std::size_t index = 0; index < kKeptPerStep; ++index) keep(row(fresh_, random_.below(fresh_count_)));
  for (std::size_t index = 0; index < fresh_count_; ++index) batch_.add(row(fresh_, index));
  while (batch_.size() < kFewestRows) batch_.add(row(kept_, random_.below(kept_count_)));
  optimiser_.step(weights_.parameters(), batch_.gradient(weights_), kRate);
  network.approach(weights_.parameters(), kFollowedShare);
  batch_.clear();
  fresh_count_ = 0;
}

void OnlineTraining::serialize(Archive& archive) {
  archive(weights_, optimiser_, random_);
  archive.bounded(fresh_count_, 0, kFewestFresh - 1);
  archive.bounded(kept_count_, 0, kept_.size() / batch_.packed_size());
  archive(std::span(fresh_).first(fresh_count_ * batch_.packed_size()),
          std::span(kept_).first(kept_count_ * batch_.packed_size()));
}

}  // namespace loadnow::shared
