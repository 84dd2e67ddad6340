// SplitMix64. The standard distributions differ between libraries, and a seed must not.
#pragma once

#include <cstddef>
#include <cstdint>

namespace loadnow {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
  }

  double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }
  std::size_t below(std::size_t bound) { return next() % bound; }

  // An independent stream, for work that may run on another thread.
  Random split() { return Random(next()); }

  void serialize(auto& archive) { archive(state_); }

 private:
  std::uint64_t state_;
};

}  // namespace loadnow
