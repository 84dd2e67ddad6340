// A sample of bounded size from the history of all series, which the network is trained on.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "models/shared/recorder.hpp"
#include "support/random.hpp"

namespace loadnow::shared {

// Each history is cut into stretches, and each stretch draws a lot from its series' key and its place. The
// lowest lots are kept, so the sample does not depend on the order, the batches or the threads that brought
// it.
class Sample {
 public:
  // Cuts up one series' records as they settle.
  class Cutter {
   public:
    Cutter(Sample& sample, std::uint64_t key);
    void take(const Recorder& recorder);  // after each step
    void finish();
    [[nodiscard]] Tag tag() const { return tag_; }

   private:
    Sample* sample_;
    Random lots_;
    Tag tag_;
    std::uint64_t lot_ = 0;
    Index start_ = 0, end_ = 0;       // of the open stretch, in the series
    std::optional<Records> stretch_;  // empty if it has no chance of being kept
  };

  Sample(Index horizon, std::uint64_t seed);

  // Those that teach. They are valid until the sample changes.
  [[nodiscard]] std::vector<Origin> origins() const;
  void clear() { stretches_.clear(); }

 private:
  struct Stretch {
    Records records;
    Index first_origin;
    Tag tag;
  };

  [[nodiscard]] bool has_room_for(std::uint64_t lot) const;
  void keep(std::uint64_t lot, Stretch stretch);

  Index horizon_;
  std::uint64_t seed_;
  std::size_t length_, capacity_;  // of a stretch, and in stretches
  mutable std::mutex mutex_;
  std::map<std::uint64_t, Stretch> stretches_;
};

}  // namespace loadnow::shared
