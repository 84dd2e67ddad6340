#include "models/shared/online_training.hpp"

#include <algorithm>

#include "models/shared/tune.hpp"

namespace loadnow::shared {
namespace {

constexpr std::size_t kMostReplayed = 64;  // in a step

}  // namespace

OnlineTraining::OnlineTraining(const Network& network, std::uint64_t seed)
    : weights_(network.weights()),
      optimiser_(weights_.parameters().size(),
                 {.momentum = TUNE("OMOM", 0.9), .weight_decay = TUNE("OWD", 0.1)}),
      batch_(weights_, network.horizon(), kFewestFresh + kMostDraws + kMostReplayed),
      random_(seed),
      fresh_((kFewestFresh + kMostDraws) * batch_.packed_size()),
      kept_((std::size_t)TUNE("KEPT", 2.5e6) / batch_.packed_size() * batch_.packed_size()) {}

std::size_t OnlineTraining::draws_from(std::size_t series) {
  return std::min(std::min(series, (std::size_t)TUNE("MIND", 12)) + series / 16,
                  std::min(series, kMostDraws));
}

std::span<std::int16_t> OnlineTraining::row(std::vector<std::int16_t>& rows, std::size_t index) const {
  return std::span(rows).subspan(index * batch_.packed_size(), batch_.packed_size());
}

void OnlineTraining::remember(std::span<const Origin> origins) {
  kept_count_ = std::min(origins.size(), kept_.size() / batch_.packed_size() / 8);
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
  for (std::size_t index = 0; index < TUNE("KEEP", 6); ++index)
    keep(row(fresh_, random_.below(fresh_count_)));
  for (std::size_t index = 0; index < fresh_count_; ++index) batch_.add(row(fresh_, index));
  for (std::size_t index = 0; index < TUNE("REP", 48); ++index)
    batch_.add(row(kept_, random_.below(kept_count_)));
  optimiser_.step(weights_.parameters(), batch_.gradient(weights_), TUNE("OLR", 1e-4));
  network.approach(weights_.parameters(), TUNE("EMA", 0.007));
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
