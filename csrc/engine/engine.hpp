// Everything between a reading and its forecast. Live use, backtests and the C API all drive this.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "intervals/intervals.hpp"
#include "models/config.hpp"
#include "models/model.hpp"
#include "series/intake.hpp"

namespace loadnow {

// Times are Unix seconds, and as many as the values.
struct Series {
  Feed feed;
  std::span<const double> times, values;
};

struct Status {
  std::int64_t origin;    // the end of the newest step; the forecast is for the steps after it
  Flag flag;              // of that step
  Index stale_steps;      // since the last step that was taken as given
  double value;           // of that step, cleaned
  double newest_reading;  // its time
  Index lost_events;      // that were overwritten unread
};

// One thread at a time. After `fit`, nothing allocates, and a call that throws has changed nothing.
class Engine final : private StepListener {
 public:
  static constexpr std::int64_t kShortestHistory = 2 * kDay;

  // An engine that can only be fitted, once, or read from an archive.
  explicit Engine(Config config);

  // The series is in time order.
  void fit(Series series, std::size_t threads, Progress& progress);

  // Returns how many steps closed. `after_step`, if given, sees the engine after each.
  Index feed(Series series, const std::function<void()>& after_step = {});
  Index update(double time, double value) {
    return feed({.feed = Feed::kSteps, .times = {&time, 1}, .values = {&value, 1}});
  }
  Index advance(double time);

  // Always finite.
  [[nodiscard]] std::span<const double> forecast() const { return forecast_; }
  // `level` is a percentage; `low` and `high` take a value per step ahead.
  void band(double level, std::span<double> low, std::span<double> high) const;
  [[nodiscard]] bool supports(double level) const { return intervals_.supports(level); }

  [[nodiscard]] Status status() const;
  std::optional<Event> take_event() { return intake_.events().take(); }
  [[nodiscard]] const Config& config() const { return config_; }
  [[nodiscard]] const History& history() const { return intake_.history(); }

  // The state; the configuration is the caller's to keep.
  void serialize(Archive& archive);

 private:
  enum class Phase : std::uint8_t { kRecording, kCalibrating, kLive };

  double stand_in() override;
  void on_step() override;
  Past past() { return {.history = intake_.history(), .calendar = intake_.calendar()}; }
  void make_forecast();

  Config config_;
  Intake intake_;
  std::unique_ptr<Model> model_;
  Intervals intervals_;
  std::vector<double> forecast_;
  Phase phase_ = Phase::kLive;
  const std::function<void()>* after_step_ = nullptr;
};

}  // namespace loadnow
