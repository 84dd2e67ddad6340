// The vector types of the instruction set being compiled. Code built on them calls nothing from the
// standard library, whose inline functions are shared between instruction sets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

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

template <std::size_t By, class Vector, std::size_t... Lane>
Vector swap_lanes(Vector vector, std::index_sequence<Lane...> /*lanes*/) {
  return __builtin_shufflevector(vector, vector, (Lane ^ By)...);
}

// By halving: lane after lane would be a long chain of additions.
template <std::size_t By = 1, class Vector>
[[gnu::always_inline]] inline auto sum_lanes(Vector vector) {
  constexpr std::size_t kLanes = sizeof vector / sizeof vector[0];
  if constexpr (By == kLanes) {
    return vector[0];
  } else {
    return sum_lanes<2 * By>(vector + swap_lanes<By>(vector, std::make_index_sequence<kLanes>{}));
  }
}

template <std::size_t Half, class Vector, std::size_t... Lane>
Vector interleave(Vector a, Vector b, std::index_sequence<Lane...> /*lanes*/) {
  constexpr std::size_t kLanes = sizeof...(Lane);
  return __builtin_shufflevector(a, b, (Half * kLanes / 2 + Lane / 2 + Lane % 2 * kLanes)...);
}

// A square one vector wide. Interleaving its halves log2(lanes) times transposes it.
template <class Number>
[[gnu::always_inline]] inline void transpose_square(const Number* from, std::size_t from_stride, Number* to,
                                                    std::size_t to_stride) {
  constexpr std::size_t kLanes = kVectorBytes / sizeof(Number);
  decltype(load(from)) rows[kLanes];
#pragma GCC unroll 16
  for (std::size_t i = 0; i < kLanes; ++i) rows[i] = load(from + i * from_stride);
#pragma GCC unroll 4
  for (std::size_t round = 1; round < kLanes; round *= 2) {
    decltype(load(from)) mixed[kLanes];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kLanes / 2; ++i) {
      mixed[2 * i] = interleave<0>(rows[i], rows[kLanes / 2 + i], std::make_index_sequence<kLanes>{});
      mixed[2 * i + 1] = interleave<1>(rows[i], rows[kLanes / 2 + i], std::make_index_sequence<kLanes>{});
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kLanes; ++i) rows[i] = mixed[i];
  }
#pragma GCC unroll 16
  for (std::size_t i = 0; i < kLanes; ++i) store(to + i * to_stride, rows[i]);
}

}  // namespace loadnow::simd::LOADNOW_TARGET
