// Any bytes must either be refused with ModelFileError, or give an engine that works.
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <optional>
#include <vector>

#include "archive/checksum.hpp"
#include "engine/model_file.hpp"
#include "support/random.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t capacity);

namespace loadnow {
namespace {

constexpr std::size_t kChecksumAt = 12, kSizeAt = 16, kBodyAt = 24;

void expect(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

// Without a true checksum and size, no change would get as far as the parser.
std::string sealed(std::string file) {
  if (file.size() < kBodyAt) return file;
  const std::uint32_t checksum = crc32(std::string_view(file).substr(kBodyAt));
  const std::uint64_t size = file.size() - kBodyAt;
  std::memcpy(&file[kChecksumAt], &checksum, sizeof checksum);
  std::memcpy(&file[kSizeAt], &size, sizeof size);
  return file;
}

std::optional<Engine> opened(std::string_view file) {
  try {
    return from_bytes(file);
  } catch (const ModelFileError&) {
    return std::nullopt;
  }
}

void read_out(Engine& engine) {
  const std::span<const double> forecast = engine.forecast();
  std::vector<double> low(forecast.size());
  std::vector<double> high(forecast.size());
  engine.band(engine.supports(90) ? 90 : 50, low, high);
  for (std::size_t i = 0; i < forecast.size(); ++i) {
    expect(std::isfinite(forecast[i]), "forecasts are finite");
    expect(std::isfinite(low[i]) && std::isfinite(high[i]), "bands are finite");
  }
  expect(static_cast<std::size_t>(engine.status().flag) < kFlagNames.size(), "the status has a known flag");
  while (const auto event = engine.take_event()) {
    expect(static_cast<std::size_t>(event->kind) < kFlagNames.size(), "events are of a known kind");
  }
}

void live(Engine& engine) {
  const auto step = static_cast<double>(engine.config().step);
  const auto origin = static_cast<double>(engine.status().origin);
  if (origin < kFirstTime || origin + 20 * step >= kLastTime) return;
  const std::array times = {origin + 0.8 * step, origin + 0.9 * step, origin + 1.5 * step};
  const std::array values = {1000.0, 5000.0, 1001.0};
  engine.feed({.feed = Feed::kReadings, .times = times, .values = values});
  double time = origin + step;
  for (const double value : {1000.0, 9000.0, 1002.0, kNaN, 0.0, 1003.0, 1010.0}) {
    engine.update(time += step, value);
    read_out(engine);
  }
  engine.advance(time + 2 * step);
}

template <class T>
void fill(std::span<std::uint8_t> bytes, std::size_t count, T value) {
  for (std::size_t i = 0; i < std::min(count, bytes.size() / sizeof value); ++i) {
    std::memcpy(&bytes[i * sizeof value], &value, sizeof value);
  }
}

// The place of something that looks like a count, or like a double of ordinary size.
std::size_t find_field(std::span<const std::uint8_t> file, bool count, Random& random) {
  std::size_t position = 0;
  for (int attempt = 0; attempt < 20'000; ++attempt) {
    position = random.below(file.size() - 8);
    std::uint64_t bits = 0;
    std::memcpy(&bits, &file[position], sizeof bits);
    const double size = std::abs(std::bit_cast<double>(bits));
    if (count ? bits >> 32U == 0 && (bits & 0xffU) != 0 : size > 1e-6 && size < 1e10) break;
  }
  return position;
}

// A file is nearly all weights, and its fields are not aligned. Blind changes would seldom hit a count, or
// make a whole NaN.
void spoil_field(std::span<std::uint8_t> file, bool count, Random& random) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  constexpr std::array kReals = {kNaN, kInfinity, -kInfinity, 1e308, -1e308, 1e38, 1e19, 0.0, -1.0, 5e-324};
  constexpr std::array<std::int64_t, 10> kCounts = {0,   1,        2,        -1,        120,
                                                    288, 1L << 31, 1L << 48, INT64_MAX, INT64_MIN};
  const std::span<std::uint8_t> field = file.subspan(find_field(file, count, random));
  if (count) {
    fill(field.subspan(random.below(2) * 8), 1, kCounts[random.below(kCounts.size())]);
  } else {
    fill(field, random.below(2) == 0 ? 1 : 1 + random.below(64), kReals[random.below(kReals.size())]);
  }
}

}  // namespace
}  // namespace loadnow

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t capacity,
                                               unsigned seed) {
  loadnow::Random random(seed);
  constexpr std::size_t kFront = 256;  // the header and the options
  if (size < kFront) return LLVMFuzzerMutate(data, size, capacity);
  switch (random.below(8)) {
    case 0:
      return LLVMFuzzerMutate(data, size, capacity);
    case 1:
      loadnow::spoil_field({data, kFront}, true, random);
      return size;
    default:
      const bool counts = random.below(3) == 0;
      for (std::size_t left = std::size_t{1} << random.below(counts ? 4 : 9); left > 0; --left) {
        loadnow::spoil_field({data, size}, counts, random);
      }
      return size;
  }
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace loadnow;
  const std::string_view file(reinterpret_cast<const char*>(data), size);
  if (size < 256) opened(file);  // the header's own checks
  std::optional<Engine> engine = opened(sealed(std::string(file)));
  if (!engine) return 0;
  read_out(*engine);
  live(*engine);
  expect(opened(to_bytes(*engine)).has_value(), "what was saved can be loaded");
  return 0;
}
