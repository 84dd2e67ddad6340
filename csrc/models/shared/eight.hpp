// Eight floats that are worked on together: one for each profile, level or lag.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "archive/archive.hpp"

namespace loadnow::shared {

// Two vectors of the width that every CPU has. Compilers leave loops this short scalar once they clip.
class Eight {
 public:
  using Array = std::array<float, 8>;

  Eight() = default;
  Eight(float all) : low_(all - Four{}), high_(low_) {}  // NOLINT(*-explicit-*): numbers mix with vectors
  Eight(float a, float b, float c, float d, float e, float f, float g, float h)
      : low_{a, b, c, d}, high_{e, f, g, h} {}

  static Eight load(const float* from) {
    Eight eight;
    std::memcpy(&eight.low_, from, sizeof(Four));
    std::memcpy(&eight.high_, from + 4, sizeof(Four));
    return eight;
  }
  // Returns the end of what was written.
  float* store(float* to) const {
    std::memcpy(to, &low_, sizeof(Four));
    std::memcpy(to + 4, &high_, sizeof(Four));
    return to + 8;
  }
  float operator[](std::size_t lane) const { return lane < 4 ? low_[lane] : high_[lane - 4]; }
  [[nodiscard]] float sum() const {
    const Four four = low_ + high_;
    return (four[0] + four[2]) + (four[1] + four[3]);
  }

  friend Eight operator+(Eight a, Eight b) { return {a.low_ + b.low_, a.high_ + b.high_}; }
  friend Eight operator-(Eight a, Eight b) { return {a.low_ - b.low_, a.high_ - b.high_}; }
  friend Eight operator*(Eight a, Eight b) { return {a.low_ * b.low_, a.high_ * b.high_}; }
  friend Eight operator/(Eight a, Eight b) { return {a.low_ / b.low_, a.high_ / b.high_}; }
  Eight& operator+=(Eight other) { return *this = *this + other; }

  // As `confine` and `clip`: NaN gives the lower bound.
  [[nodiscard]] Eight confined(float lowest, float highest) const {
    return each([low = lowest - Four{}, high = highest - Four{}](Four x) {
      x = x > low ? x : low;
      return x < high ? x : high;
    });
  }
  [[nodiscard]] Eight clipped(float limit) const { return confined(-limit, limit); }
  // 1 where this is the larger, and 0 elsewhere.
  [[nodiscard]] Eight exceeds(Eight other) const {
    return {__builtin_convertvector(-(low_ > other.low_), Four),
            __builtin_convertvector(-(high_ > other.high_), Four)};
  }
  [[nodiscard]] Eight abs() const {
    return each([](Four x) { return std::bit_cast<Four>(std::bit_cast<Bits>(x) & 0x7fffffff); });
  }
  // Within 0.05 of the base-2 logarithm, which is all that an input needs.
  [[nodiscard]] Eight rough_log() const {
    return each(
        [](Four x) { return __builtin_convertvector(std::bit_cast<Bits>(x), Four) * 0x1p-23F - 126.95F; });
  }

  void serialize(Archive& archive) {
    Array values{};
    store(values.data());
    archive(values);
    *this = load(values.data());
  }

 private:
  using Four [[gnu::vector_size(16)]] = float;
  using Bits [[gnu::vector_size(16)]] = std::int32_t;

  Eight(Four low, Four high) : low_(low), high_(high) {}
  template <class Function>
  [[nodiscard]] Eight each(Function function) const {
    return {function(low_), function(high_)};
  }

  Four low_{}, high_{};
};

}  // namespace loadnow::shared
