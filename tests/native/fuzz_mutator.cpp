// How the fuzzer changes a model file.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>

#include "support/numeric.hpp"
#include "support/random.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t capacity);

namespace loadnow {
namespace {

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
  constexpr std::array<std::int64_t, 10> kCounts = {
      0, 1, 2, -1, 120, 288, INT64_C(1) << 31, INT64_C(1) << 48, INT64_MAX, INT64_MIN};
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
  constexpr std::size_t kFront = 1024;  // the header, and the options or names
  constexpr std::size_t kWord = 8;
  if (size < kFront) return LLVMFuzzerMutate(data, size, capacity);
  switch (random.below(8)) {
    case 0:
      return LLVMFuzzerMutate(data, size, capacity);
    case 1:
      loadnow::spoil_field({data, kFront}, true, random);
      return size;
    case 2:
      LLVMFuzzerMutate(data + random.below(kFront - kWord), kWord,
                       kWord);  // in place, so that sizes stay true
      return size;
    default:
      const bool counts = random.below(3) == 0;
      for (std::size_t left = std::size_t{1} << random.below(counts ? 4 : 9); left > 0; --left) {
        loadnow::spoil_field({data, size}, counts, random);
      }
      return size;
  }
}
