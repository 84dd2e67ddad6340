// Kernels of the spike filters.
#pragma once

#include <utility>

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

// A stream of vectors, delayed by some samples, in registers.
template <std::size_t Samples>
struct Delay {
  Doubles previous{};

  template <std::size_t... Lane>
  [[gnu::always_inline]] Doubles shift(Doubles next, std::index_sequence<Lane...> /*lanes*/) {
    const Doubles delayed = __builtin_shufflevector(previous, next, (kDoubleLanes - Samples + Lane)...);
    previous = next;
    return delayed;
  }
  [[gnu::always_inline]] Doubles operator()(Doubles next) {
    return shift(next, std::make_index_sequence<kDoubleLanes>{});
  }
};

template <std::size_t Samples>
  requires(Samples > kDoubleLanes)
struct Delay<Samples> {
  Delay<kDoubleLanes> first;
  Delay<Samples - kDoubleLanes> rest;
  [[gnu::always_inline]] Doubles operator()(Doubles next) { return rest(first(next)); }
};

// The sum of a stream's last samples, by doubling. Unlike a running sum it never subtracts, so it
// cannot drift, and a NaN leaves with its window.
template <std::size_t Width>
struct WindowSum {
  static constexpr bool kEven = Width % 2 == 0;
  static constexpr std::size_t kPart = kEven ? Width / 2 : Width - 1;
  WindowSum<kPart> part;
  Delay<kPart> delay;

  [[gnu::always_inline]] Doubles operator()(Doubles next) {
    const Doubles sum = part(next);
    return sum + delay(kEven ? sum : next);
  }
};

template <>
struct WindowSum<1> {
  Doubles operator()(Doubles next) const { return next; }
};

template <std::size_t Width = kMaxRegisterWidth>
void triangle_average(const double* in, double* out, std::size_t count, std::size_t width) {
  if constexpr (Width > 1) {
    if (width < Width) return triangle_average<Width - 1>(in, out, count, width);
  }
  constexpr std::size_t kLead = 2 * (Width - 1);
  constexpr double kWeight = 1.0 / (Width * Width);
  WindowSum<Width> forward;
  WindowSum<Width> backward;
  const std::size_t end = count + kLead;
  // The stream starts a few zeros early, so that no store straddles two cache lines.
  const std::size_t early = (reinterpret_cast<std::uintptr_t>(out) / sizeof(double) - kLead) % kDoubleLanes;
  for (std::size_t i = 0; i < end + early; i += kDoubleLanes) {
    for (; i >= kLead + early && i + kDoubleLanes <= end + early; i += kDoubleLanes) {
      store(out + (i - early - kLead), backward(forward(load(in + (i - early)))) * kWeight);
    }
    double partial[kDoubleLanes] = {};
    for (std::size_t at = i; at < i + kDoubleLanes && at < end + early; ++at) {
      if (at >= early) partial[at - i] = in[at - early];
    }
    store(partial, backward(forward(load(partial))) * kWeight);
    for (std::size_t at = i; at < i + kDoubleLanes && at < end + early; ++at) {
      if (at >= kLead + early) out[at - early - kLead] = partial[at - i];
    }
  }
}

inline std::uint64_t copy_marking_edges(const double* x, double* out, double threshold) {
  using Words [[gnu::vector_size(kVectorBytes)]] = std::uint64_t;
  Words bits{};
  for (std::size_t lane = 0; lane < kDoubleLanes; ++lane) bits[lane] = std::uint64_t{1} << lane;
  Words edges{};
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kEdgeBlock; i += kDoubleLanes) {
    const Doubles samples = load(x + i);
    const Doubles change = samples - load(x + i - 1);
    store(out + i, samples);
    const auto size = __builtin_bit_cast(Doubles, __builtin_bit_cast(Words, change) & INT64_MAX);
    edges |= size > threshold ? bits << i : Words{};
  }
  return sum_lanes(edges);
}

}  // namespace loadnow::simd::LOADNOW_TARGET
