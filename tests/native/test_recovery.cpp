#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "allocations.hpp"
#include "support/random.hpp"
#include "telemetry.hpp"

namespace loadnow::testing {
namespace {

constexpr std::size_t kFaultSteps = 30, kPauseSteps = 20;

// A new unit, an outage, noise, a wrap-around and a wrong clock, each followed by sound readings.
Load long_faults(std::int64_t start, std::int64_t step) {
  constexpr std::size_t kKinds = 5;
  Load load = clean_load(start, step, kKinds * (kFaultSteps + kPauseSteps));
  Random random(0);
  for (std::size_t i = 0; i < load.values.size(); ++i) {
    if (i % (kFaultSteps + kPauseSteps) >= kFaultSteps) continue;
    const std::size_t kind = i / (kFaultSteps + kPauseSteps);
    const double value = load.values[i];
    load.values[i] = std::array{value / 1000, 0.0, 9 * value * random.uniform(), 0x1p32 - value, value}[kind];
    if (kind == kKinds - 1) load.times[i] += 3 * kDay;
  }
  return load;
}

TEST(Recovery, AllocatesNothingAndIsReported) {
  const Config config = small_configs(900, 4).front();
  Engine engine = fitted(config);
  const Load load = long_faults(engine.status().origin, config.step);
  std::array<bool, kFlagNames.size()> seen{};
  const auto feed_all = [&] {
    for (std::size_t i = 0; i < load.times.size(); ++i) {
      engine.update(load.times[i], load.values[i]);
      if (load.values[i] == 0) engine.accept();
      while (const auto event = engine.take_event()) seen.at(static_cast<std::size_t>(event->kind)) = true;
    }
  };
  EXPECT_EQ(allocations_in(feed_all), 0U);
  for (const Flag flag :
       {Flag::kRescaled, Flag::kAccepted, Flag::kFallback, Flag::kResumed, Flag::kClockMoved})
    EXPECT_TRUE(seen.at(static_cast<std::size_t>(flag))) << kFlagNames.at(static_cast<std::size_t>(flag));
  EXPECT_EQ(engine.status().flag, Flag::kOk);
  EXPECT_EQ(static_cast<double>(engine.status().origin), load.times.back());
  EXPECT_NEAR(engine.forecast()[0] / load.values.back(), 1, 0.1);
}

}  // namespace
}  // namespace loadnow::testing
