#include "series/cleaner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace loadnow {
namespace {

constexpr double kNoiseMultiple = 6;
constexpr double kSimilar = 0.5;     // a closing edge undoes at least this share of the opening one
constexpr double kSharp = 0.6;       // and is at least this share of the threshold
constexpr double kFaded = 0.35;      // with less than this share of an edge left, the load has drifted back
constexpr double kGlaring = 8;       // in thresholds: a jump that not even a gap explains
constexpr double kDwarfing = 4;      // in edges: a jump that is no part of the edge before it
constexpr double kRareZeros = 0.05;  // a series with a larger share of zeros really is off at times

void report(const Step& step, EventLog& events) {
  events.add(
      {.time = static_cast<double>(step.time), .kind = step.flag, .raw = step.raw, .repaired = step.value});
}

// How the error of the expected path grows with the distance from its anchor.
double spread(Index distance) { return std::pow(static_cast<double>(distance), 0.75); }

}  // namespace

Cleaner::Cleaner(CleanerSettings settings, std::size_t steps_per_day)
    : settings_(settings),
      reach_(std::max<Index>(8 * static_cast<Index>(steps_per_day), 1000)),
      history_(static_cast<std::size_t>(reach_) + 2),
      expectation_(steps_per_day),
      freeze_(steps_per_day),
      policy_(steps_per_day) {}

void Cleaner::push(std::int64_t time, DayPosition at, double value, double raw, double stand_in,
                   EventLog& events) {
  if (history_.end() == 0) {
    history_.extend() = {.time = time, .value = value, .raw = raw, .measurement = value, .flag = Flag::kOk};
    path_ = value;
    return;
  }
  open_ = std::min(open_ + 1, reach_);
  double ramp = expectation_.ramp(at, open_);
  if (open_ > settings_.max_width + 1) ramp += expectation_.pull(at, path_);
  path_ += ramp;
  policy_.age();
  Step& step = history_.extend();
  step = {.time = time, .value = value, .raw = raw, .measurement = value, .ramp = ramp};
  changed_from_ = history_.newest();
  step.flag = judge(at, value, events);
  if (step.trusted()) return;
  const bool rewritten = changed_from_ < history_.newest();
  step.value = is_reading(stand_in) && !rewritten ? stand_in : history_[history_.newest() - 1].value + ramp;
  report(step, events);
}

Flag Cleaner::judge(DayPosition at, double value, EventLog& events) {
  if (edge_.age > 0) ++edge_.age;
  if (!is_reading(value)) return Flag::kMissing;
  if (!settings_.enabled) {
    if (open_ == 1) expectation_.learn(at, history_[history_.newest() - 1].value, value);
    settle(value);
    return Flag::kOk;
  }
  const bool given = !std::isnan(settings_.threshold);
  const double noise = expectation_.noise(at, path_);
  const double threshold = given ? settings_.threshold : kNoiseMultiple * noise;
  const double jump = value - path_;
  const Index still = freeze_.run();
  const Index stuck =
      freeze_.observe(at, value, expectation_.usual_change(), open_ == 1 ? std::abs(jump) / noise : 0);
  zero_share_.add(value == 0 ? 1 : 0, 2.5 * static_cast<double>(reach_));
  if (value == 0 && zero_share_.value < kRareZeros && std::abs(path_) > threshold) return Flag::kZero;
  // A freeze ends an edge that was being followed, and one that was only the freeze leaving a ramp.
  if (stuck > 0 && (edge_.age > 0 ? !edge_.held || stuck >= open_ : open_ == 1)) {
    edge_ = {};
    reopen_frozen(stuck, events);
  }
  if (edge_.age > 0) return follow_edge(value, threshold, stuck > 0, events);
  if (stuck > 0) return Flag::kFrozen;
  if (open_ == 1 && std::abs(jump) > threshold && catches_up(jump, still)) {
    reopen_frozen(still + 1, events);
    settle(value);
    return Flag::kOk;
  }

  if (open_ == 1) expectation_.learn(at, history_[history_.newest() - 1].value, value);
  const double size = std::abs(jump) / (threshold * spread(open_));
  if (size > (open_ <= settings_.max_width + 1 ? 1 : kGlaring)) {
    edge_ = {.age = 1, .jump = jump, .size = size, .offset = jump, .held = given || policy_.holds(size)};
    return on_trial(value);
  }
  settle(value);
  return Flag::kOk;
}

// Whether a jump just makes up for the steps that the meter stood still: a freeze too short to have been
// proved.
bool Cleaner::catches_up(double jump, Index still) const {
  if (still > std::min(settings_.max_width, history_.newest() - 1)) return false;
  double missed = 0;
  for (Index back = 1; back <= still; ++back) missed += history_[history_.newest() - back].ramp;
  return std::abs(jump - missed) < kSimilar * std::abs(jump);
}

bool Cleaner::buries_edge(double offset, double threshold) const {
  const double ratio = std::abs(offset) / std::max(std::abs(edge_.jump), std::abs(edge_.offset));
  return edge_.buried < settings_.max_width && ratio > kDwarfing &&
         (ratio > kGlaring * kGlaring || policy_.holds(std::abs(offset) / threshold));
}

Flag Cleaner::on_trial(double value) const {
  if (!edge_.held) return Flag::kOk;
  return value == 0 ? Flag::kZero : Flag::kSpike;
}

Flag Cleaner::follow_edge(double value, double threshold, bool stuck, EventLog& events) {
  const double offset = value - path_;
  // A spike on top of the edge must not be restored with it, if the edge proves real.
  if (buries_edge(offset, threshold)) {
    ++edge_.buried;
    history_[history_.newest()].measurement = kNaN;
    return Flag::kSpike;
  }
  const double return_jump = (edge_.offset - offset) * (edge_.offset > 0 ? 1 : -1);
  const bool plausible = std::abs(offset) <= threshold * spread(open_);
  const bool closed = plausible &&
                      return_jump >= kSimilar * std::min(std::abs(edge_.jump), std::abs(edge_.offset)) &&
                      return_jump >= kSharp * threshold;
  const bool faded = plausible && std::abs(offset) < kFaded * std::abs(edge_.jump);
  // A meter that jumps and then stands still shows an error code, however long it does so.
  const bool was_stuck = std::exchange(edge_.stuck, stuck && edge_.held);
  if (!closed && !faded && (edge_.age <= settings_.max_width || edge_.stuck)) {
    edge_.offset = offset;
    return on_trial(value);
  }
  // Values that were followed for longer than a spike lasts have been learned from, and must stand.
  const bool repairable = edge_.held || edge_.age <= settings_.max_width + 1;
  end_edge((closed && repairable) || was_stuck, events);
  settle(value);
  return Flag::kOk;
}

bool Cleaner::bears_edge(const Step& step) const {
  if (!is_reading(step.measurement)) return false;
  // A zero that was dropped as a dead meter is no part of the edge, unless the edge itself fell to zero.
  return step.flag == Flag::kOk || step.flag == Flag::kSpike ||
         (step.flag == Flag::kZero && zero_share_.value >= kRareZeros);
}

void Cleaner::end_edge(bool spike, EventLog& events) {
  const Index now = history_.newest();
  const Index first = now - std::min(edge_.age, open_) + 1;
  policy_.record(edge_.size, static_cast<double>(spike ? now - first : first - now));
  for (Index index = first; index < now; ++index) {
    Step& step = history_[index];
    if (!bears_edge(step) || spike == edge_.held) continue;
    step.flag = spike ? Flag::kSpike : Flag::kShift;
    step.value = step.measurement;
  }
  if (spike) settle(history_[now].measurement);
  for (Index index = first; index < now && spike != edge_.held; ++index) {
    if (history_[index].flag == (spike ? Flag::kSpike : Flag::kShift)) report(history_[index], events);
  }
  edge_ = {};
}

void Cleaner::reopen_frozen(Index run, EventLog& events) {
  const Index now = history_.newest();
  open_ = std::min({run, settings_.max_width + 1, now});
  changed_from_ = now - open_ + 1;
  path_ = history_[now - open_].value;
  for (Index index = changed_from_; index < now; ++index) {
    Step& step = history_[index];
    step.value = path_ += step.ramp;
    step.flag = Flag::kFrozen;
    report(step, events);
  }
  path_ += history_[now].ramp;
}

// Accepts the newest value, and bends the expected ramps across each hole so that they meet its far end.
void Cleaner::settle(double value) {
  const Index now = history_.newest();
  history_[now].flag = Flag::kOk;
  changed_from_ = std::min(changed_from_, now - open_ + 1);
  for (Index from = now - open_, to = from + 1; to <= now; ++to) {
    if (!history_[to].measured()) continue;
    double miss = history_[to].value - history_[from].value;
    for (Index index = from + 1; index <= to; ++index) miss -= history_[index].ramp;
    for (Index index = from + 1; index < to; ++index) {
      history_[index].value =
          history_[index - 1].value + history_[index].ramp + miss / static_cast<double>(to - from);
    }
    from = to;
  }
  open_ = 0;
  path_ = value;
}

void Cleaner::serialize(Archive& archive) {
  archive.required_section("history", history_);
  archive.required_section("expectation", expectation_);
  archive.required_section("freeze detector", freeze_);
  archive.required_section("hold policy", policy_);
  archive(zero_share_, path_);
  archive(edge_.jump, edge_.size, edge_.offset, edge_.held, edge_.stuck);
  archive.counter(edge_.age);
  archive.counter(edge_.buried);
  archive.bounded(open_, 0, reach_);
}

}  // namespace loadnow
