#include "engine/engine.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "engine/methods.hpp"

namespace loadnow {
namespace {

constexpr Index kCalibrationSteps = 2016;

Config validated(Config config) {
  config.validate();
  return config;
}

void require_series(Series series) {
  require(series.times.size() == series.values.size(), "times and values must be of one length");
  for (const double time : series.times) require_time(time);
}

// The position of the first reading in each step that has one.
std::vector<std::size_t> filled_steps(Series series, std::int64_t step) {
  std::vector<std::size_t> firsts;
  double end = -1e18;
  for (std::size_t i = 0; i < series.times.size(); ++i) {
    if (series.times[i] < end || !is_reading(series.values[i])) continue;
    firsts.push_back(i);
    end = series.feed == Feed::kSteps
              ? series.times[i]
              : (std::floor(series.times[i] / static_cast<double>(step)) + 1) * static_cast<double>(step);
  }
  return firsts;
}

}  // namespace

Engine::Engine(Config config, std::unique_ptr<Model> model)
    : config_(validated(std::move(config))),
      intake_(config_),
      model_(model ? std::move(model) : make_model(config_)),
      bands_(make_bands(config_, *model_)),
      forecast_(config_.horizon) {}

// The model trains in bulk on all but the last steps, and then lives through those. So it has learned
// from everything, and the intervals are calibrated on errors that it made before it saw the answers.
void Engine::fit(Series series, std::size_t threads, Progress& progress) {
  take(series, begin_fit(series, threads, progress), series.times.size(), progress, 0.1);
  end_fit();
}

std::size_t Engine::begin_fit(Series series, std::size_t threads, Progress& progress) {
  require_series(series);
  const std::vector<std::size_t> firsts = filled_steps(series, config_.step);
  const Index filled = std::ssize(firsts);
  // A tenth may be missing, as around a clock change.
  const Index needed = std::max(kShortestHistory / config_.step, 2 * config_.steps_ahead());
  if (filled < needed - needed / 10) {
    throw DataError("fit needs at least 2 days of history, and twice the horizon: " + std::to_string(needed) +
                    " steps of " + std::to_string(config_.step) + " seconds, but the load has values for " +
                    std::to_string(filled));
  }
  const std::size_t split =
      firsts[static_cast<std::size_t>(filled - std::min(filled / 4, kCalibrationSteps))];

  phase_ = Phase::kRecording;
  intake_.cleaner().history().keep_all();
  take(series, 0, split, progress, 0.05);
  if (history().end() < needed / 2) throw DataError("the load's times are too scattered to form a series");
  model_->fit(past(), threads, progress, 0.75);
  bands_->fit(past(), *model_, progress, 0.1);
  model_->end_fit();
  intake_.cleaner().history().keep_newest();
  make_forecast();

  phase_ = Phase::kCalibrating;
  return split;
}

void Engine::take(Series series, std::size_t from, std::size_t to, Progress& progress, double share) {
  constexpr std::size_t kChunk = 256;
  for (std::size_t i = from; i < to; ++i) {
    intake_.add(series.feed, series.times[i], series.values[i], *this);
    if ((i - from) % kChunk == 0)
      progress.advance(share * static_cast<double>(std::min(kChunk, to - i)) /
                       static_cast<double>(to - from));
  }
}

void Engine::end_fit() {
  commit();
  phase_ = Phase::kLive;
  intake_.events().clear();
}

Index Engine::feed(Series series, const std::function<void()>& after_step) {
  after_step_ = after_step ? &after_step : nullptr;
  const std::unique_ptr<Engine, void (*)(Engine*)> unhook(
      this, [](Engine* engine) { engine->after_step_ = nullptr; });
  return feed(series, Finish::kNow);
}

Index Engine::feed(Series series, Finish finish) {
  require_series(series);
  const std::int64_t before = intake_.origin();
  const Index recorded = history().end();  // counts on when the clock is set back
  finish_ = finish;
  for (std::size_t i = 0; i < series.times.size(); ++i)
    intake_.add(series.feed, series.times[i], series.values[i], *this);
  return std::max((intake_.origin() - before) / config_.step, history().end() - recorded);
}

Index Engine::advance(double time, Finish finish) {
  finish_ = finish;
  const std::int64_t before = intake_.origin();
  intake_.advance(time, *this);
  return (intake_.origin() - before) / config_.step;
}

// Beyond its horizon a model would be feeding on its own guesses; the cleaner's profile is steadier.
double Engine::stand_in() {
  return phase_ != Phase::kRecording && intake_.stale_steps() < config_.steps_ahead() ? forecast_[0] : kNaN;
}

void Engine::on_step() {
  if (phase_ == Phase::kRecording) return;
  model_->observe(past(), intake_.cleaner().changed_from());
  if (config_.online || phase_ == Phase::kCalibrating) model_->learn(past());
  stage_ = Stage::kPrepared;
  if (finish_ == Finish::kNow) commit();
}

void Engine::infer() {
  if (stage_ != Stage::kPrepared) return;
  make_forecast();
  stage_ = Stage::kInferred;
}

void Engine::commit() {
  if (!pending()) return;
  infer();
  keep_finite();
  bands_->observe(past(), history().newest(), forecast_, *model_, 0);
  stage_ = Stage::kCommitted;
  if (after_step_ != nullptr) (*after_step_)();
}

void Engine::make_forecast() {
  model_->forecast(past(), history().newest(), 1, forecast_.data());
  keep_finite();
}

void Engine::keep_finite() {
  if (!std::ranges::all_of(forecast_, [](double load) { return std::abs(load) < 1e100; })) {
    std::ranges::fill(forecast_, clip(history()[history().newest()].value, 1e100));
  }
}

void Engine::renew(std::shared_ptr<const CalendarTables> tables, std::string notes) {
  tables->validate();
  intake_.calendar().renew(tables);
  config_.place.tables = std::move(tables);
  config_.notes = std::move(notes);
}

void Engine::band(double level, std::span<double> low, std::span<double> high) const {
  require(level > 0 && level < 100, "level must be a percentage above 0 and below 100");
  bands_->reach(level, low, high);
  // A stale forecast reaches further than its step says. After some hours the time of day tells more
  // than the last reading did, and the error levels off.
  const double plateau = 2.0 * kHour / static_cast<double>(config_.step);
  const double staleness = plateau * std::log1p(static_cast<double>(intake_.stale_steps()) / plateau);
  for (std::size_t ahead = 0; ahead < forecast_.size(); ++ahead) {
    const double widening = staleness > 0 ? std::pow(1 + staleness / static_cast<double>(ahead + 1), 0.8) : 1;
    low[ahead] = forecast_[ahead] - widening * low[ahead];
    high[ahead] = forecast_[ahead] + widening * high[ahead];
  }
}

Status Engine::status() const {
  const Step& step = history()[history().newest()];
  return {.origin = intake_.origin(),
          .flag = step.flag,
          .stale_steps = intake_.stale_steps(),
          .value = step.value,
          .newest_reading = intake_.newest_reading(),
          .lost_events = intake_.lost_events()};
}

void Engine::serialize(Archive& archive) {
  archive.required_section("intake", intake_);
  archive(*model_, *bands_);
  archive.required_section("forecast", forecast_);
  archive.check(history().end() > 0 &&
                std::ranges::all_of(forecast_, [](double load) { return std::abs(load) <= 1e100; }));
}

}  // namespace loadnow
