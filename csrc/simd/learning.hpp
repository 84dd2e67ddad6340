// Activations and optimiser steps. Every count is a multiple of 16.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

// A power of two, and a Taylor series for the rest. x is taken to lie within 30 of zero.
inline Floats exponential(Floats x) {
  constexpr float kRounder = 0x1.8p23F;  // adding it leaves the nearest integer in the low bits
  const Floats exponent = at_most(at_least(x, -30), 30);
  const Floats shifted = exponent * 1.44269504F + kRounder;
  const Floats r = exponent - (shifted - kRounder) * 0.693147181F;
  const Floats series =
      1 + r * (1 + r * (1.F / 2 + r * (1.F / 6 + r * (1.F / 24 + r * (1.F / 120 + r * (1.F / 720))))));
  const Ints power = ((__builtin_bit_cast(Ints, shifted) + 127) & 0xff) << 23;
  return series * __builtin_bit_cast(Floats, power);
}

inline Floats sigmoid(Floats x) { return 1 / (1 + exponential(-x)); }

inline void activate(Activation activation, float* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kFloatLanes) {
    const Floats x = load(values + i);
    if (activation == Activation::kRelu) {
      store(values + i, at_least(x, 0));
    } else {
      store(values + i, activation == Activation::kTanh ? 2 * sigmoid(2 * x) - 1 : sigmoid(x));
    }
  }
}

inline void apply_slope(Activation activation, const float* outputs, float* deltas, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kFloatLanes) {
    const Floats y = load(outputs + i);
    const Floats delta = load(deltas + i);
    if (activation == Activation::kRelu) {
      store(deltas + i, y > 0 ? delta : Floats{});
    } else {
      store(deltas + i, delta * (activation == Activation::kTanh ? 1 - y * y : y * (1 - y)));
    }
  }
}

inline float sum_squares(const float* values, std::size_t count) {
  Floats sums{};
  for (std::size_t i = 0; i < count; i += kFloatLanes) sums += load(values + i) * load(values + i);
  return sum_lanes(sums);
}

// Values that only decay would end as subnormals, on which arithmetic is a hundred times slower.
inline Floats flushed(Floats x) {
  constexpr std::int32_t kSmallestKept = (127 - 50) << 23;
  return (__builtin_bit_cast(Ints, x) & 0x7fffffff) < kSmallestKept ? Floats{} : x;
}

inline void gate(float* values, std::size_t rows, std::size_t columns, std::size_t pairs) {
  for (float* const end = values + rows * columns; values < end; values += columns) {
    for (std::size_t i = 0; i < pairs; i += kFloatLanes) {
      const Floats opening = sigmoid(load(values + pairs + i));
      store(values + i, load(values + i) * opening);
      store(values + pairs + i, opening);
    }
    activate(Activation::kRelu, values + 2 * pairs, columns - 2 * pairs);
  }
}

inline void apply_gate_slope(const float* outputs, float* deltas, std::size_t rows, std::size_t columns,
                             std::size_t pairs) {
  for (std::size_t row = 0; row < rows; ++row, outputs += columns, deltas += columns) {
    for (std::size_t i = 0; i < pairs; i += kFloatLanes) {
      const Floats opening = load(outputs + pairs + i);
      const Floats delta = load(deltas + i);
      store(deltas + i, flushed(delta * opening));
      store(deltas + pairs + i,
            flushed((delta * load(outputs + i) + load(deltas + pairs + i) * opening) * (1 - opening)));
    }
    apply_slope(Activation::kRelu, outputs + 2 * pairs, deltas + 2 * pairs, columns - 2 * pairs);
  }
}

inline void shrink(float* values, std::size_t count, float factor) {
  for (std::size_t i = 0; i < count; i += kFloatLanes) store(values + i, flushed(factor * load(values + i)));
}

// Halving the exponent gives a guess within 4%; two Newton steps make that five digits, several times
// faster than a square root and a division.
inline Floats inverse_root(Floats x) {
  const Floats half = 0.5F * x;
  Floats guess = __builtin_bit_cast(Floats, 0x5f375a86 - (__builtin_bit_cast(Ints, x) >> 1));
  guess *= 1.5F - half * guess * guess;
  return guess * (1.5F - half * guess * guess);
}

inline void adamw(const Update& settings) {
  constexpr float kVarianceFloor = 1e-18F;
  const Update update = settings;  // a copy cannot alias the arrays, and stays in registers
  for (std::size_t i = 0; i < update.count; i += kFloatLanes) {
    const Floats gradient = load(update.gradient + i);
    Floats momentum = gradient;
    if (update.momentum != nullptr) {
      momentum =
          flushed(update.momentum_decay * load(update.momentum + i) + (1 - update.momentum_decay) * gradient);
      store(update.momentum + i, momentum);
    }
    const Floats variance = update.variance_decay * load(update.variance + i) +
                            (1 - update.variance_decay) * (gradient * gradient + kVarianceFloor);
    const Floats step = update.rate * momentum * inverse_root(variance);
    store(update.variance + i, variance);
    store(update.weights + i, flushed(update.shrink * load(update.weights + i) - step));
  }
}

inline void standardise(const Standardisation& settings) {
  const Standardisation job = settings;
  const float row_share = job.share / static_cast<float>(job.rows);
  for (std::size_t column = 0; column < job.columns; column += kFloatLanes) {
    float* values = job.values + column;
    Floats squares{};
    for (std::size_t row = 0; row < job.rows; ++row)
      squares += load(values + row * job.columns) * load(values + row * job.columns);
    const Floats mean = flushed((1 - job.share) * load(job.mean_squares + column) + row_share * squares);
    store(job.mean_squares + column, mean);
    const Floats factor = job.gain * inverse_root(mean + job.floor);
    for (std::size_t row = 0; row < job.rows; ++row)
      store(values + row * job.columns, factor * load(values + row * job.columns));
  }
}

inline void sgd(const Update& settings) {
  const Update update = settings;
  for (std::size_t i = 0; i < update.count; i += kFloatLanes) {
    const Floats momentum =
        flushed(update.momentum_decay * load(update.momentum + i) + load(update.gradient + i));
    store(update.momentum + i, momentum);
    store(update.weights + i, flushed(update.shrink * load(update.weights + i) - update.rate * momentum));
  }
}

}  // namespace loadnow::simd::LOADNOW_TARGET
