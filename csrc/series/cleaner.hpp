// Cleans a series step by step, with no look ahead: docs/telemetry.md states the rules.
#pragma once

#include <cstddef>
#include <cstdint>

#include "series/events.hpp"
#include "series/expectation.hpp"
#include "series/freeze_detector.hpp"
#include "series/history.hpp"
#include "series/hold_policy.hpp"
#include "series/series_config.hpp"

namespace loadnow {

// The steps since the last accepted one, the anchor, are "open": they hold stand-ins, or values on
// trial. Accepting a step settles them all, and may rewrite them.
class Cleaner {
 public:
  Cleaner(CleanerSettings settings, std::size_t steps_per_day);

  // `value` may be NaN, except at the first step. `stand_in` fills an open step in place of the cleaner's
  // own guess, unless NaN; it has no bearing on any decision, nor on any settled value.
  void push(std::int64_t time, DayPosition at, double value, double raw, double stand_in, EventLog& events);

  History& history() { return history_; }
  [[nodiscard]] const History& history() const { return history_; }
  // The oldest step that the last push wrote.
  [[nodiscard]] Index changed_from() const { return changed_from_; }
  // How far back the history is kept and may be rewritten: a week and a day.
  [[nodiscard]] Index reach() const { return reach_; }

  void serialize(Archive& archive);

 private:
  // The jump that began a possible spike.
  struct Edge {
    Index age = 0;  // in steps; 0 when there is none
    double jump = 0;
    double size = 0;    // the jump over the threshold
    double offset = 0;  // of the last value from the expected path
    Index buried = 0;   // steps that a far larger spike lay on top of it
    bool held = false;
    bool stuck = false;  // the meter has frozen since the jump
  };

  Flag judge(DayPosition at, double value, EventLog& events);
  Flag follow_edge(double value, double threshold, bool stuck, EventLog& events);
  [[nodiscard]] bool buries_edge(double offset, double threshold) const;
  [[nodiscard]] bool catches_up(double jump, Index still) const;
  Flag on_trial(double value) const;
  void reopen_frozen(Index run, EventLog& events);
  void end_edge(bool spike, EventLog& events);
  void settle(double value);
  [[nodiscard]] bool bears_edge(const Step& step) const;

  CleanerSettings settings_;
  Index reach_;
  History history_;
  Expectation expectation_;
  FreezeDetector freeze_;
  HoldPolicy policy_;
  Average zero_share_;
  Edge edge_;
  Index open_ = 0;   // steps since the anchor
  double path_ = 0;  // the anchor plus the ramps expected since
  Index changed_from_ = 0;
};

}  // namespace loadnow
