// The vector types of the instruction set being compiled. Code built on them calls nothing from the
// standard library, whose inline functions are shared between instruction sets.
#pragma once

#include <cstddef>
#include <cstdint>

namespace loadnow::simd::LOADNOW_TARGET {

#ifdef __AVX512F__
constexpr std::size_t kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr std::size_t kVectorBytes = 32;
#else
constexpr std::size_t kVectorBytes = 16;
#endif

using Floats [[gnu::vector_size(kVectorBytes)]] = float;
using Ints [[gnu::vector_size(kVectorBytes)]] = std::int32_t;
using Doubles [[gnu::vector_size(kVectorBytes)]] = double;

constexpr std::size_t kFloatLanes = kVectorBytes / sizeof(float);
constexpr std::size_t kDoubleLanes = kVectorBytes / sizeof(double);

template <class Vector>
Vector load_as(const void* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

inline Floats load(const float* from) { return load_as<Floats>(from); }
inline Doubles load(const double* from) { return load_as<Doubles>(from); }
inline void store(float* to, Floats vector) { __builtin_memcpy(to, &vector, sizeof vector); }
inline void store(double* to, Doubles vector) { __builtin_memcpy(to, &vector, sizeof vector); }

inline Floats splat(float value) { return value - Floats{}; }
inline Floats at_least(Floats x, float bound) { return x < bound ? splat(bound) : x; }
inline Floats at_most(Floats x, float bound) { return x > bound ? splat(bound) : x; }

template <class Vector>
auto sum_lanes(Vector vector) {
  auto sum = vector[0];
  for (std::size_t lane = 1; lane < sizeof vector / sizeof sum; ++lane) sum += vector[lane];
  return sum;
}

}  // namespace loadnow::simd::LOADNOW_TARGET
