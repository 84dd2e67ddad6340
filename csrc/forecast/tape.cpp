#include "forecast/tape.hpp"

#include <cmath>
#include "support/knob.hpp"

namespace loadnow {
namespace {

#define kFrames static_cast<std::size_t>(KNOB(frames, 16384))

std::int16_t fixed(double value) {
  return static_cast<std::int16_t>(std::lrint(clip(value * Frame::kUnit, 32767.0)));
}

}  // namespace

Tape::Tape(const Config& config)
    : step_(config.step),
      horizon_(config.steps_ahead()),
      settle_(config.settle_steps()),
      day_(static_cast<Index>(config.steps_per_day())),
      profiles_(config),
      frames_(kFrames) {}

double Tape::unit() const {
  return std::max({noise_.value, recent_noise_.value / 3, change_size_.value / 20,
                   std::abs(level_.value) * 1e-9, kTinyScale});
}

double Tape::unit(Index origin) const { return units_[origin]; }

void Tape::begin_fit() {
  frames_.keep_all();
  units_.keep_all();
}

void Tape::end_fit() {
  frames_.keep_newest();
  units_.keep_newest();
}

void Tape::record(Past past, Index changed_from) {
  const History& history = past.history;
  const Index now = history.newest();
  if (now >= settle_) learn(history, now - settle_);
  units_.extend() = unit();
  for (Index ahead = now == 0 ? 0 : horizon_; ahead <= horizon_; ++ahead) {
    const Moment moment = past.calendar.at(history[now].time + ahead * step_);
    write_expected(frames_.extend(), moment);
  }
  for (Index position = changed_from; position <= now; ++position) write_observed(history, position);
}

void Tape::learn(const History& history, Index position) {
  const Step& step = history[position];
  if (!step.measured()) return;
  const auto days = [&](double count) { return count * static_cast<double>(day_); };
  level_.add(step.value, days(14));
  recent_level_.add(step.value, days(1));
  spread_.add(std::abs(step.value - level_.value), days(30));
  if (position == 0 || !step.trusted() || !history[position - 1].trusted()) return;

  const Moment& moment = frames_[position].moment;
  const double change = step.value - history[position - 1].value;
  const double surprise = std::abs(change - profiles_.expect(moment)[0]);
  const double size = noise_.value > 0 ? std::min(surprise, 20 * unit()) : surprise;
  noise_.add(size, days(KNOB(noisedays, 30)));
  recent_noise_.add(size, days(1));
  change_size_.add(std::min(std::abs(change), 100 * unit()), days(30));
  profiles_.learn(moment, change, unit());
}

void Tape::write_expected(Frame& frame, const Moment& moment) {
  const Profiles::Changes changes = profiles_.expect(moment);
  const double scale = 1 / unit();
  frame = {.moment = moment};
  for (std::size_t i = 0; i < changes.size(); ++i) {
    frame.expected[i] = fixed((changes[i] - (i == 0 || i == 7 ? 0 : changes[0])) * scale);
  }
}

void Tape::write_observed(const History& history, Index position) {
  Frame& frame = frames_[position];
  const Step& step = history[position];
  const Index oldest = std::max(history.begin(), position - 7 * day_ - 48);
  const auto value = [&](Index back) { return history[std::max(position - back, oldest)].value; };
  // A jump in level says nothing about the changes to come.
  const bool jump = step.flag == Flag::kShift && history[position - 1].flag != Flag::kShift;
  frame.trusted = step.trusted() && noise_.count >= 3;
  frame.surprise = jump || noise_.count < 3
                       ? std::int16_t{0}
                       : fixed((step.value - value(1)) / unit() - frame.expected[0] / Frame::kUnit);

  const auto mean_surprise = [&](Index from, Index to, bool size) {
    double sum = 0;
    for (Index back = from; back < to && position - back >= frames_.begin(); ++back) {
      const double surprise = frames_[position - back].surprise;
      sum += size ? std::abs(surprise) : surprise;
    }
    return sum / Frame::kUnit / static_cast<double>(to - from);
  };
  const double spread = std::max(spread_.value, unit());
  const Index week = position - 7 * day_ >= oldest ? 7 * day_ : day_;
  const std::array<double, Frame::kContext> context = {
      (step.value - level_.value) / spread / 1.5,
      (recent_level_.value - level_.value) / spread * 2,
      (step.value - value(day_)) / spread * 2,
      (step.value - value(week)) / spread * 1.5,
      (2 * step.value - value(2 * day_) - value(3 * day_)) / spread * 0.75,
      mean_surprise(24, 36, false) * 1.5,
      mean_surprise(36, 72, false) * 2,
      std::log(mean_surprise(0, 6, true) + 0.1),
      std::log(mean_surprise(0, 36, true) + 0.1) * 1.5,
      std::log((recent_noise_.value + kTinyScale) / unit() + 0.1) * 2,
  };
  for (std::size_t i = 0; i < context.size(); ++i)
    frame.context[i] = static_cast<std::int8_t>(std::lrint(clip(context[i] * 32, 127.0)));
}

void Tape::serialize(Archive& archive) {
  archive(profiles_, frames_, units_, noise_, recent_noise_, change_size_, level_, recent_level_, spread_);
}

}  // namespace loadnow
