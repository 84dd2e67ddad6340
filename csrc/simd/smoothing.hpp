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
  for (std::size_t i = 0; i < end; i += kDoubleLanes) {
    for (; i >= kLead && i + kDoubleLanes <= end; i += kDoubleLanes) {
      store(out + (i - kLead), backward(forward(load(in + i))) * kWeight);
    }
    double partial[kDoubleLanes] = {};
    for (std::size_t lane = 0; lane < kDoubleLanes && i + lane < end; ++lane) partial[lane] = in[i + lane];
    store(partial, backward(forward(load(partial))) * kWeight);
    for (std::size_t lane = 0; lane < kDoubleLanes && i + lane < end; ++lane) {
      if (i + lane >= kLead) out[i + lane - kLead] = partial[lane];
    }
  }
}

inline std::size_t next_edge(const double* x, std::size_t from, std::size_t count, double threshold) {
  constexpr std::size_t kBlock = 32;
  const auto is_edge = [&](std::size_t i) { return __builtin_fabs(x[i] - x[i - 1]) > threshold; };
  // Edges come in clusters, so the next few samples are worth a look before a whole block.
  for (const std::size_t near = from + 4; from < near && from < count; ++from) {
    if (is_edge(from)) return from;
  }
  for (; from + kBlock <= count; from += kBlock) {
    Doubles largest{};
    for (std::size_t i = from; i < from + kBlock; i += kDoubleLanes) {
      const Doubles change = load(x + i) - load(x + i - 1);
      const Doubles size = change > -change ? change : -change;
      largest = size > largest ? size : largest;
    }
    if (sum_lanes(largest > threshold) != 0) break;
  }
  while (from < count && !is_edge(from)) ++from;
  return from;
}

}  // namespace loadnow::simd::LOADNOW_TARGET
