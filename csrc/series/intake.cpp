#include "series/intake.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace loadnow {

void require_time(double time) {
  if (!(time >= kFirstTime && time < kLastTime))
    throw DataError("a time must be Unix seconds in the years 1 to 9999");
}

Intake::Intake(const SeriesConfig& config)
    : step_(config.step),
      phase_(config.phase),
      calendar_(config),
      aggregator_(static_cast<double>(config.step), config.cleaner.enabled
                                                        ? config.cleaner.threshold
                                                        : std::numeric_limits<double>::infinity()),
      cleaner_(config.cleaner, config.steps_per_day()) {}

std::int64_t Intake::step_of(Feed feed, double time) const {
  const double steps = (time - static_cast<double>(phase_)) / static_cast<double>(step_);
  return phase_ +
         step_ * static_cast<std::int64_t>(feed == Feed::kSteps ? std::floor(steps + 0.5) : std::ceil(steps));
}

void Intake::admit(Feed feed, double time, double value, StepListener& listener) {
  require_time(time);
  if (!started_) {
    if (!is_reading(value)) return;
    closed_ = step_of(feed, time) - step_;
    started_ = true;
  }
  // Waiting for witnesses costs raw readings seconds, but finished steps a forecast or two.
  const auto longest = static_cast<double>(feed == Feed::kSteps ? kLongestGap : kHour + 2 * step_);
  if (time - static_cast<double>(closed_) > longest) {
    const bool agrees =
        ahead_ > 0 && time > ahead_times_[ahead_ - 1] && time - ahead_times_[ahead_ - 1] <= longest;
    if (!agrees) ahead_ = 0;
    if (ahead_ < kWitnesses) {
      ahead_times_[ahead_] = time;
      ahead_values_[ahead_++] = value;
      events_.add({.time = time, .kind = Flag::kAhead, .raw = value, .repaired = kNaN});
      return;
    }
    for (std::size_t i = 0; i < kWitnesses; ++i) accept(feed, ahead_times_[i], ahead_values_[i], listener);
  }
  ahead_ = 0;
  if (refutes_leap(time)) {
    closed_ = step_of(feed, time) - step_;
    newest_reading_ = static_cast<double>(closed_);
    aggregator_.close_step();
  }
  accept(feed, time, value, listener);
}

// One stamp that is days ahead cannot be told from the end of an outage, until readings go on where they
// left off. Dropping those as late would stall the model for as long as the leap.
bool Intake::refutes_leap(double time) {
  const std::int64_t latest = closed_ - kShortestLeap / 2;
  if (!(time > leap_.from && time < static_cast<double>(latest))) return false;
  leap_.from = time;
  return ++leap_.doubts > std::ssize(ahead_times_);
}

void Intake::accept(Feed feed, double time, double value, StepListener& listener) {
  const std::int64_t end = step_of(feed, time);
  if (end <= closed_ || (feed == Feed::kReadings && time <= newest_reading_)) {
    events_.add({.time = time, .kind = Flag::kLate, .raw = value, .repaired = kNaN});
    return;
  }
  newest_reading_ = time;
  leap_ = {.from = end - closed_ > kShortestLeap ? static_cast<double>(closed_) : kNaN};
  if (end - step_ > closed_) close_until(end - step_, listener);
  if (feed == Feed::kSteps) {
    aggregator_.close_step();  // the finished step takes the place of any readings within it
    close(value, value, listener);
    return;
  }
  if (is_reading(value)) {
    aggregator_.add(time, value, events_);
  } else {
    events_.add({.time = time, .kind = Flag::kInvalid, .raw = value, .repaired = kNaN});
  }
  if (time == static_cast<double>(end)) close_until(end, listener);
}

void Intake::advance(double time, StepListener& listener) {
  require_time(time);
  if (time - static_cast<double>(closed_) > kLongestGap) {
    throw DataError("the clock cannot advance by more than 60 days in one call");
  }
  const std::int64_t end = step_of(Feed::kReadings, time);
  close_until(static_cast<double>(end) == time ? end : end - step_, listener);
}

void Intake::close_until(std::int64_t end, StepListener& listener) {
  while (closed_ < end) {
    const Aggregator::Means means = aggregator_.close_step();
    close(means.clean, means.raw, listener);
    // Nothing remembers further back than the cleaner's reach, so the middle of a longer gap is skipped.
    const Index skipped = (end - closed_) / step_ - cleaner_.reach();
    if (skipped > 0 && std::isnan(means.raw)) {
      closed_ += skipped * step_;
      stale_steps_ += skipped;
    }
  }
}

void Intake::close(double value, double raw, StepListener& listener) {
  listener.before_step();
  closed_ += step_;
  cleaner_.push(closed_, calendar_.position(closed_), value, raw, listener.stand_in(), events_);
  stale_steps_ = history()[history().newest()].trusted() ? 0 : stale_steps_ + 1;
  listener.on_step();
}

void Intake::serialize(Archive& archive) {
  archive.required_section("aggregator", aggregator_);
  archive.required_section("cleaner", cleaner_);
  archive.required_section("events", events_);
  archive(started_, newest_reading_, ahead_times_, ahead_values_);
  archive.bounded(closed_, kFirstTime - kDay, kLastTime + kDay);
  archive.check(floor_mod(closed_, step_) == phase_);
  archive.counter(stale_steps_);
  archive(leap_.from);
  archive.counter(leap_.doubts);
  archive.bounded(ahead_, 0, kWitnesses);
  for (const double time : ahead_times_) archive.check(time >= kFirstTime && time < kLastTime);
}

}  // namespace loadnow
