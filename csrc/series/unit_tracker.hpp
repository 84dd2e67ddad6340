// Keeps the conversion between the meter and the models, and the way back to the one before.
#pragma once

#include <cstddef>
#include <optional>

#include "series/conversion_trial.hpp"
#include "series/load_range.hpp"

namespace loadnow {

// What the cleaner expects of a step, in the models' unit.
struct Outlook {
  double path;         // the last accepted value plus the changes expected since
  double level;        // the usual value at this time; NaN if unknown
  double change;       // the usual change at this time
  double noise;        // the mean size of a one-step surprise
  double threshold;    // the smallest jump that is suspect
  double tolerance;    // how far from the path the load may have drifted by now
  bool volatile_load;  // it jumps all the time, so only its range says what is suspect
  bool knows_workday;  // before that, any change may be the load's daily habit

  void serialize(Archive& archive) {
    archive(path, level, change, noise, threshold, tolerance, volatile_load, knows_workday);
  }
};

class UnitTracker {
 public:
  UnitTracker(std::size_t steps_per_day, Index max_width)
      : day_(static_cast<Index>(steps_per_day)), max_width_(max_width) {}

  [[nodiscard]] const Conversion& conversion() const { return present_; }
  // The conversion may yet prove wrong, so nothing should be learned.
  [[nodiscard]] bool on_probation() const { return trial_age_ > 0 && !returned_; }

  // Takes the trial's best conversion, and goes on with the trial for a day or more.
  void adopt(const ConversionTrial& trial);
  // Starts such a probation with no change of conversion.
  void doubt();
  void end_doubt() {
    if (previous_life_ == 0) trial_age_ = 0;
  }

  // Goes back to the conversion before, if the reading jumps to where that puts it on the path.
  bool jumps_back(double reading, const Outlook& outlook, const LoadRange& range);
  // The size of the block of load that was switched back, if that is what the last jump back was; else 0.
  [[nodiscard]] double block() const;

  // Weighs the evidence that takes many steps to show. If that changes the conversion, returns for how many
  // steps before this one it should already have held. `change` is since the reading before.
  std::optional<Index> review(double reading, double change, const Outlook& outlook, const LoadRange& range);

  void serialize(Archive& archive);

 private:
  // Steps in favour of another conversion, less a multiple of those against.
  struct Votes {
    Index balance = 0, steps = 0;
    bool cast(bool in_favour, bool against, Index needed);
    void serialize(Archive& archive) {
      archive.counter(balance);
      archive.counter(steps);
    }
  };

  void replace(const Conversion& conversion);
  void swap_back();
  std::optional<Index> continue_trial(double change, const Outlook& outlook);
  bool drifts_back(double reading, const Outlook& outlook, const LoadRange& range);

  Index day_, max_width_;
  Conversion present_, previous_;
  Index previous_life_ = 0;  // steps for which the way back stays open
  bool returned_ = false;    // the last change was a way back
  ConversionTrial trial_;
  Index trial_age_ = 0;  // 0 when there is none
  Votes for_previous_, for_flip_, for_larger_unit_;
};

}  // namespace loadnow
