#include "models/shared/sample.hpp"

#include <algorithm>
#include <bit>
#include <iterator>
#include <utility>

namespace loadnow::shared {
namespace {

constexpr std::size_t kMostRecords = 1'500'000;

}  // namespace

Sample::Cutter::Cutter(Sample& sample, std::uint64_t key)
    : sample_(&sample),
      lots_(Random(Random(sample.seed_).next() ^ key).split()),
      tag_(static_cast<Tag>(lots_.next())) {}

void Sample::Cutter::take(const Recorder& recorder) {
  if (recorder.newest_settled() < end_) return;
  if (end_ == 0 || std::cmp_equal(end_ - start_, sample_->length_)) {
    finish();
    // Stretches overlap, so that every origin lies in one with its lags and its targets.
    start_ = std::max<Index>(end_ - (kLags - 1) - sample_->horizon_, 0);
    lot_ = lots_.next();
    if (sample_->has_room_for(lot_)) stretch_.emplace(sample_->length_);
  }
  ++end_;
  while (stretch_ && start_ + stretch_->end() < end_) {
    const Record& record = recorder.records()[start_ + stretch_->end()];
    stretch_->extend() = record;
  }
}

void Sample::Cutter::finish() {
  if (stretch_)
    sample_->keep(
        lot_, {.records = std::move(*stretch_), .first_origin = start_ == 0 ? 0 : kLags - 1, .tag = tag_});
  stretch_.reset();
}

Sample::Sample(Index horizon, std::uint64_t seed)
    : horizon_(horizon),
      seed_(seed),
      length_(std::bit_ceil(static_cast<std::size_t>(8 * (kLags + horizon)))),
      capacity_(kMostRecords / length_) {}

bool Sample::has_room_for(std::uint64_t lot) const {
  const std::scoped_lock lock(mutex_);
  return stretches_.size() < capacity_ || lot < stretches_.rbegin()->first;
}

void Sample::keep(std::uint64_t lot, Stretch stretch) {
  bool teaches = false;
  for (Index position = stretch.first_origin; position + horizon_ < stretch.records.end() && !teaches;
       ++position)
    teaches = Origin{.records = &stretch.records, .position = position}.teaches();
  if (!teaches) return;
  const std::scoped_lock lock(mutex_);
  stretches_.insert_or_assign(lot, std::move(stretch));
  if (stretches_.size() > capacity_) stretches_.erase(std::prev(stretches_.end()));
}

std::vector<Origin> Sample::origins() const {
  std::vector<Origin> origins;
  origins.reserve(stretches_.size() * length_);
  for (const auto& [lot, stretch] : stretches_) {
    for (Index position = stretch.first_origin; position + horizon_ < stretch.records.end(); ++position) {
      const Origin origin{.records = &stretch.records, .position = position, .tag = stretch.tag};
      if (origin.teaches()) origins.push_back(origin.for_training());
    }
  }
  return origins;
}

}  // namespace loadnow::shared
