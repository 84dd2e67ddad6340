// Kernels of the spike filters.
#pragma once

#include <utility>

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

// Successive vectors of a stream. They pass through each stage together, since one alone would leave the
// processor waiting on a long chain of shuffles and sums.
struct Run {
  static constexpr std::size_t kVectors = 4;
  static constexpr std::size_t kSamples = kVectors * kDoubleLanes;
  Doubles vectors[kVectors];

  template <class Function>
  [[gnu::always_inline]] static Run of(Function vector) {
    return {vector(0), vector(1), vector(2), vector(3)};
  }
  [[gnu::always_inline]] Run operator+(const Run& other) const {
    return of([&](std::size_t i) { return vectors[i] + other.vectors[i]; });
  }
};

// A stream, delayed by some samples, in registers.
template <std::size_t Samples>
struct Delay {
  Doubles previous{};

  template <std::size_t... Lane>
  [[gnu::always_inline]] Doubles shift(Doubles next, std::index_sequence<Lane...> /*lanes*/) {
    const Doubles delayed = __builtin_shufflevector(previous, next, (kDoubleLanes - Samples + Lane)...);
    previous = next;
    return delayed;
  }
  [[gnu::always_inline]] Run operator()(const Run& next) {
    return Run::of(
        [&](std::size_t i) { return shift(next.vectors[i], std::make_index_sequence<kDoubleLanes>{}); });
  }
};

template <std::size_t Samples>
  requires(Samples > kDoubleLanes)
struct Delay<Samples> {
  Delay<kDoubleLanes> first;
  Delay<Samples - kDoubleLanes> rest;
  [[gnu::always_inline]] Run operator()(const Run& next) { return rest(first(next)); }
};

// The sum of a stream's last samples, `Spacing` apart, by doubling. Unlike a running sum it never
// subtracts, so it cannot drift, and a NaN leaves with its window.
template <std::size_t Count, std::size_t Spacing = 1>
struct WindowSum {
  static constexpr bool kEven = Count % 2 == 0;
  WindowSum<kEven ? Count / 2 : Count - 1, kEven ? 2 * Spacing : Spacing> rest;
  Delay<kEven ? Spacing : (Count - 1) * Spacing> delay;

  [[gnu::always_inline]] Run operator()(const Run& next) {
    if constexpr (kEven) return rest(next + delay(next));
    return rest(next) + delay(next);
  }
};

template <std::size_t Spacing>
struct WindowSum<1, Spacing> {
  Run operator()(const Run& next) const { return next; }
};

template <std::size_t Width>
[[gnu::flatten, gnu::noinline]] void average_twice(const double* in, double* out, std::size_t count) {
  constexpr std::size_t kLead = 2 * (Width - 1);
  constexpr double kWeight = 1.0 / (Width * Width);
  WindowSum<Width> forward;
  WindowSum<Width> backward;
  // The stream starts a few zeros early, so that no store straddles two cache lines.
  const std::size_t early = (reinterpret_cast<std::uintptr_t>(out) / sizeof(double) - kLead) % kDoubleLanes;
  const std::size_t first = early + kLead;
  const std::size_t end = first + count;
  const auto average = [&](const double* from, double* to) {
    const Run sums = backward(forward(Run::of([&](std::size_t v) { return load(from + v * kDoubleLanes); })));
#pragma GCC unroll 4
    for (std::size_t v = 0; v < Run::kVectors; ++v) store(to + v * kDoubleLanes, sums.vectors[v] * kWeight);
  };
  double partial[Run::kSamples] = {};
  for (std::size_t i = 0; i < end; i += Run::kSamples) {
    for (; i >= first && i + Run::kSamples < end; i += Run::kSamples)
      average(in + (i - early), out + (i - first));
    const std::size_t stop = i + Run::kSamples < end ? i + Run::kSamples : end;
    for (std::size_t at = i < early ? early : i; at < stop; ++at) partial[at - i] = in[at - early];
    average(partial, partial);
    for (std::size_t at = i < first ? first : i; at < stop; ++at) out[at - first] = partial[at - i];
  }
}

template <std::size_t Width = kMaxRegisterWidth>
void triangle_average(const double* in, double* out, std::size_t count, std::size_t width) {
  if constexpr (Width > 1) {
    if (width < Width) return triangle_average<Width - 1>(in, out, count, width);
  }
  average_twice<Width>(in, out, count);
}

inline std::uint64_t copy_marking_edges(const double* x, double* out, double threshold) {
  using Words [[gnu::vector_size(kVectorBytes)]] = std::uint64_t;
  Words bits{};
  for (std::size_t lane = 0; lane < kDoubleLanes; ++lane) bits[lane] = std::uint64_t{1} << lane;
  Words edges{};
  Delay<1> before{x[-1] - Doubles{}};  // a second load would straddle cache lines
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kEdgeBlock; i += kDoubleLanes) {
    const Doubles samples = load(x + i);
    const Doubles change = samples - before.shift(samples, std::make_index_sequence<kDoubleLanes>{});
    store(out + i, samples);
    const auto size = __builtin_bit_cast(Doubles, __builtin_bit_cast(Words, change) & INT64_MAX);
    edges |= size > threshold ? bits << i : Words{};
  }
  return sum_lanes(edges);
}

}  // namespace loadnow::simd::LOADNOW_TARGET
