// A load in 16 bits, and order statistics of a few such codes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>

namespace loadnow {

// A floating-point number with a sign, 6 bits of exponent and 9 of fraction. It is good to 0.1% over 19
// orders of magnitude, so no wild value can spoil the others. Codes are ordered as their values are.
using LevelCode = std::int16_t;

constexpr LevelCode kNoLevel = 32767;  // sorts last
constexpr LevelCode kLargestLevel = kNoLevel - 1;

namespace level_code {
constexpr std::int32_t kDroppedBits = 14;
constexpr std::int32_t kSmallest = (127 - 32) << 9;
}  // namespace level_code

inline LevelCode encode_level(float value) {
  using namespace level_code;
  const std::int32_t rounded = ((std::bit_cast<std::int32_t>(std::abs(value)) >> (kDroppedBits - 1)) + 1) / 2;
  const std::int32_t size = std::clamp<std::int32_t>(rounded - kSmallest, 0, kLargestLevel);
  return static_cast<LevelCode>(value < 0 ? -size : size);
}

// Zero comes back as 2^-32.
inline float decode_level(LevelCode code) {
  using namespace level_code;
  const auto size = static_cast<std::uint32_t>(std::abs(std::int32_t{code}) + kSmallest) << kDroppedBits;
  return std::bit_cast<float>(size | (static_cast<std::uint32_t>(std::int32_t{code}) & 0x80000000U));
}

// Up to 32 codes in order.
class SortedLevels {
 public:
  SortedLevels() { codes_.fill(kNoLevel); }

  // Without a branch, and in whole vectors. Adding kNoLevel changes nothing.
  void add(LevelCode code) {
    std::array<LevelCode, kCapacity> below;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    below[0] = code;
    std::copy_n(codes_.begin(), kCapacity - 1, below.begin() + 1);
    for (std::size_t i = 0; i < kCapacity; ++i) codes_[i] = std::min(codes_[i], std::max(below[i], code));
    size_ += code == kNoLevel ? 0 : 1;
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  // Between two codes it is their mean; of no codes it is `otherwise`.
  [[nodiscard]] LevelCode quartile(std::size_t quarters, LevelCode otherwise) const {
    if (size_ == 0) return otherwise;
    const std::size_t position = quarters * (size_ - 1);
    return encode_level(
        (decode_level(codes_[(position + 1) / 4]) + decode_level(codes_[(position + 2) / 4])) / 2);
  }
  [[nodiscard]] LevelCode median(LevelCode otherwise) const { return quartile(2, otherwise); }

 private:
  static constexpr std::size_t kCapacity = 32;

  std::array<LevelCode, kCapacity> codes_{};
  std::size_t size_ = 0;
};

}  // namespace loadnow
