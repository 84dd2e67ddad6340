#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "allocations.hpp"
#include "check.hpp"
#include "engine/model_file.hpp"
#include "engine/replay.hpp"
#include "support/aligned.hpp"
#include "telemetry.hpp"

namespace loadnow::testing {
namespace {

constexpr std::int64_t kStep = 900;
constexpr std::size_t kHorizon = 4;

// What a control room saw.
struct Seen {
  std::array<bool, kFlagNames.size()> flags{};
  bool all_sound = true;
};

void read_out(Engine& engine, Seen& seen) {
  std::array<double, Config::kMaxHorizon> low{};
  std::array<double, Config::kMaxHorizon> high{};
  const std::size_t horizon = engine.forecast().size();
  engine.band(90, {low.data(), horizon}, {high.data(), horizon});
  for (std::size_t i = 0; i < horizon; ++i) {
    seen.all_sound &= std::isfinite(engine.forecast()[i] + low[i] + high[i]) && low[i] <= high[i];
  }
  seen.all_sound &= std::isfinite(engine.status().value);
  while (const auto event = engine.take_event()) seen.flags.at(static_cast<std::size_t>(event->kind)) = true;
}

// Finished steps, a silence, and raw readings, with every fault. Returns the engine's allocations.
std::size_t live_through_faults(Engine& engine, Seen& seen) {
  std::size_t count = 0;
  const std::int64_t step = engine.config().step;
  for (const Feed feed : {Feed::kSteps, Feed::kReadings}) {
    const Load load = faulty_load(engine.status().origin, step, feed == Feed::kSteps ? 1 : 15);
    count += allocations_in([&] {
      for (std::size_t i = 0; i < load.times.size(); ++i) {
        const Index closed = engine.feed({feed, {&load.times[i], 1}, {&load.values[i], 1}});
        if (closed > 0) read_out(engine, seen);
      }
      engine.advance(static_cast<double>(engine.status().origin + 30 * step));
      read_out(engine, seen);
    });
  }
  return count;
}

TEST(the_counter_sees_allocations) {
  static std::vector<double> plain;
  static AlignedVector<float> aligned;
  CHECK(allocations_in([] { plain.resize(100); }) == 1);
  CHECK(allocations_in([] { aligned.resize(100); }) == 1);
}

TEST(faults_allocate_nothing_and_a_loaded_engine_goes_on_alike) {
  for (const Config& config : small_configs(kStep, kHorizon)) {
    describe(name_of(config));
    Engine engine = fitted(config);
    Engine loaded = from_bytes(to_bytes(engine));
    Seen seen;
    CHECK(live_through_faults(engine, seen) == 0);
    CHECK(live_through_faults(loaded, seen) == 0);
    CHECK(seen.all_sound);
    CHECK(to_bytes(engine) == to_bytes(loaded));
    for (std::size_t flag = 1; flag < kFlagNames.size(); ++flag) {
      describe(name_of(config).append(", ").append(kFlagNames.at(flag)));
      CHECK(seen.flags.at(flag));
    }
  }
}

TEST(the_default_model_allocates_nothing) {
  Engine engine = fitted({});
  Seen seen;
  CHECK(live_through_faults(engine, seen) == 0);
  CHECK(seen.all_sound);
}

TEST(options_at_their_limits_allocate_nothing) {
  std::vector<Config> configs = small_configs(kHour, 1);
  configs[0].automatic.networks = 0;
  configs[1].online = false;
  configs[2].cleaner.enabled = false;
  configs[3].cleaner.max_width = 120;
  configs[3].horizon = 33;
  configs[4].wavelet = {
      .taps = {std::sqrt(0.5), std::sqrt(0.5)}, .levels = 0, .hidden = {1}, .dedicated = false};
  configs[5].wavelet.levels = 5;
  configs[5].wavelet.hidden = {1, 1, 1, 1, 1, 17};
  configs[5].wavelet.increment_bands = 6;
  configs[6].cleaner.max_width = 1;
  configs[6].place = {};
  configs[7].horizon = 17;
  for (const Config& config : configs) {
    describe(name_of(config));
    Engine engine = fitted(config);
    Seen seen;
    CHECK(live_through_faults(engine, seen) == 0);
    CHECK(seen.all_sound);
  }
}

TEST(a_fit_on_faulty_readings_is_the_same_with_two_threads) {
  for (const Config& config : small_configs(kHour, 2)) {
    if (config.interval != IntervalMethod::kAdaptive) continue;
    describe(name_of(config));
    Load load = faulty_load(1'700'000'000 / kHour * kHour, kHour, 6);
    std::ranges::sort(load.times);
    std::set<std::string> files;
    for (const std::size_t threads : {1U, 2U}) {
      Engine engine(config);
      Progress progress;
      engine.fit(load.as(Feed::kReadings), threads, progress);
      files.insert(to_bytes(engine));
    }
    CHECK(files.size() == 1);
  }
}

TEST(a_replay_ends_where_updates_do) {
  const Config config = small_configs(kHour, 2).front();
  Engine live = fitted(config);
  Engine replayed = fitted(config);
  const Load load = clean_load(live.status().origin, kHour, 50);
  Progress progress;
  const Forecasts all = replay(replayed, load.as(Feed::kSteps), std::array{90.0}, progress);
  for (std::size_t i = 0; i < load.times.size(); ++i) live.update(load.times[i], load.values[i]);
  CHECK(all.origins.back() == live.status().origin);
  CHECK(std::ranges::equal(std::span(all.loads).last(6).first(2), live.forecast()));
}

TEST(a_cancelled_fit_unwinds) {
  const Load load = clean_load(0, kHour, 100);
  Engine engine(small_configs(kHour, 2).front());
  Progress progress;
  progress.cancel();
  CHECK(throws<Cancelled>([&] { engine.fit(load.as(Feed::kSteps), 2, progress); }));
}

TEST(a_cut_or_altered_file_is_refused) {
  Engine engine = fitted(small_configs(kHour, 2).back());
  const std::string file = to_bytes(engine);
  for (std::size_t position = 0; position < file.size(); position += 1 + position / 16) {
    describe(std::to_string(position));
    std::string altered = file;
    altered[position] = static_cast<char>(~altered[position]);
    CHECK(throws<ModelFileError>([&] { from_bytes(altered); }));
    CHECK(throws<ModelFileError>([&] { from_bytes(file.substr(0, position)); }));
  }
}

}  // namespace
}  // namespace loadnow::testing
