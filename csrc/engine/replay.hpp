// Whole series, run through the live code.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/engine.hpp"

namespace loadnow {

struct Forecasts {
  void append(const Engine& engine, std::span<const double> levels);

  std::vector<std::int64_t> origins;
  std::vector<double> loads;        // per origin: the forecast, then the low and high edge of each level
  std::vector<double> unsupported;  // levels that too few errors supported at some origin
};

// Whether a backtest keeps the forecast from the newest step: whether that had a reading.
bool is_origin(const Engine& engine);

// Feeds the series to the engine, and keeps the forecast from every step that had a reading.
Forecasts replay(Engine& engine, Series series, std::span<const double> levels, Progress& progress);

// The whole series as the engine would have cleaned it.
History clean(const Config& config, Series series, Progress& progress);

}  // namespace loadnow
