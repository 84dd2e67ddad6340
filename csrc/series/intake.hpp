// From readings in any order and at any rate to clean steps, one after another.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "series/aggregator.hpp"
#include "series/calendar.hpp"
#include "series/cleaner.hpp"

namespace loadnow {

// Either finished steps, or raw readings that are averaged into steps.
enum class Feed : std::uint8_t { kSteps, kReadings };

// Throws DataError unless the time lies in the years 1 to 9999.
void require_time(double time);

class StepListener {
 public:
  virtual ~StepListener() = default;
  virtual void before_step() {}
  // A forecast of the coming step, to stand in should it be bad; NaN for none.
  virtual double stand_in() { return kNaN; }
  virtual void on_step() {}
};

class Intake {
 public:
  static constexpr std::int64_t kLongestGap = 60 * kDay;

  explicit Intake(const SeriesConfig& config);

  void add(Feed feed, double time, double value, StepListener& listener) {
    // Nearly every raw reading is the next one of the open step, with nothing in doubt.
    const bool routine = feed == Feed::kReadings && time > newest_reading_ &&
                         time > static_cast<double>(closed_) && time < static_cast<double>(closed_ + step_) &&
                         is_reading(value) && ahead_ == 0 && std::isnan(leap_.from);
    if (!routine) return admit(feed, time, value, listener);
    newest_reading_ = time;
    aggregator_.add(time, value, events_);
  }
  // Closes every step that ends by `time`. Throws DataError if that is over kLongestGap ahead.
  void advance(double time, StepListener& listener);

  Cleaner& cleaner() { return cleaner_; }
  Calendar& calendar() { return calendar_; }
  EventLog& events() { return events_; }
  [[nodiscard]] const History& history() const { return cleaner_.history(); }
  [[nodiscard]] std::int64_t origin() const { return closed_; }
  [[nodiscard]] double newest_reading() const { return newest_reading_; }
  // Steps since the last one that was taken as given.
  [[nodiscard]] Index stale_steps() const { return stale_steps_; }
  [[nodiscard]] Index lost_events() const { return events_.lost(); }

  void serialize(Archive& archive);

 private:
  // A jump ahead in time is believed once this many readings before it agree.
  static constexpr std::size_t kWitnesses = 2;
  static constexpr std::int64_t kShortestLeap = 4 * kHour;

  // The gap that the newest reading leapt over, until another confirms it.
  struct Leap {
    double from = kNaN;  // its start, or the last reading within it; NaN when there is no leap
    Index doubts = 0;    // readings within it
  };

  void admit(Feed feed, double time, double value, StepListener& listener);
  bool refutes_leap(double time);
  void accept(Feed feed, double time, double value, StepListener& listener);
  [[nodiscard]] std::int64_t step_of(Feed feed, double time) const;
  void close_until(std::int64_t end, StepListener& listener);
  void close(double value, double raw, StepListener& listener);

  std::int64_t step_, phase_;
  Calendar calendar_;
  Aggregator aggregator_;
  Cleaner cleaner_;
  EventLog events_;
  bool started_ = false;
  std::int64_t closed_ = 0;  // the end of the newest step
  double newest_reading_ = kNaN;
  Index stale_steps_ = 0;
  std::array<double, kWitnesses> ahead_times_{}, ahead_values_{};
  std::size_t ahead_ = 0;
  Leap leap_;
};

}  // namespace loadnow
