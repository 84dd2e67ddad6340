// Dense matrix kernels.
#pragma once

#include <utility>

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

// The tile's sums, one row of b and one value of a must fit the registers: 32 with AVX-512, else 16.
constexpr std::size_t kTileVectors = kVectorBytes == 64 ? 4 : 2;
constexpr std::size_t kTileRows = 6;

template <std::size_t Rows, std::size_t Vectors>
void multiply_tile(const Product& product, std::size_t row, std::size_t column) {
  const std::size_t columns = product.columns;
  const std::size_t row_stride = product.a_row_stride;
  Floats sums[Rows][Vectors];
#pragma GCC unroll 8
  for (std::size_t v = 0; v < Vectors; ++v) {
    const Floats start = product.bias == nullptr ? Floats{} : load(product.bias + column + v * kFloatLanes);
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Rows; ++r) sums[r][v] = start;
  }
  const float* a = product.a + row * row_stride;
  const float* b = product.b + column;
  for (std::size_t k = 0; k < product.depth; ++k) {
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Rows; ++r) {
      const Floats factor = splat(a[k * product.a_depth_stride + r * row_stride]);
#pragma GCC unroll 8
      for (std::size_t v = 0; v < Vectors; ++v)
        sums[r][v] += factor * load(b + k * columns + v * kFloatLanes);
    }
  }
  float* c = product.c + row * columns + column;
#pragma GCC unroll 8
  for (std::size_t r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
    for (std::size_t v = 0; v < Vectors; ++v) store(c + r * columns + v * kFloatLanes, sums[r][v]);
  }
}

template <std::size_t Rows, std::size_t Vectors>
void multiply_rows(const Product& product, std::size_t row, std::size_t column) {
  for (; row + Rows <= product.rows; row += Rows) multiply_tile<Rows, Vectors>(product, row, column);
  if constexpr (Rows > 1) multiply_rows<(Rows > 4 ? 4 : Rows / 2), Vectors>(product, row, column);
}

template <std::size_t Rows, std::size_t Vectors>
void multiply_columns(const Product& product, std::size_t column) {
  for (; column + Vectors * kFloatLanes <= product.columns; column += Vectors * kFloatLanes) {
    multiply_rows<(Vectors == 1 && Rows > 1 ? 8 : Rows), Vectors>(product, 0, column);
  }
  if constexpr (Vectors > 1) multiply_columns<Rows, Vectors / 2>(product, column);
}

inline void multiply(const Product& product) {
  if (product.rows == 1) {
    multiply_columns<1, 8>(product, 0);
  } else {
    multiply_columns<kTileRows, kTileVectors>(product, 0);
  }
}

template <std::size_t Half, std::size_t... Lane>
Floats interleave(Floats a, Floats b, std::index_sequence<Lane...> /*lanes*/) {
  return __builtin_shufflevector(a, b, (Half * kFloatLanes / 2 + Lane / 2 + Lane % 2 * kFloatLanes)...);
}

// Both sizes are multiples of 16. Interleaving a square's halves log2(lanes) times transposes it.
inline void transpose(const float* in, std::size_t rows, std::size_t columns, float* out) {
  constexpr std::make_index_sequence<kFloatLanes> kLanes;
  for (std::size_t row = 0; row < rows; row += kFloatLanes) {
    for (std::size_t column = 0; column < columns; column += kFloatLanes) {
      Floats square[kFloatLanes];
      for (std::size_t i = 0; i < kFloatLanes; ++i) square[i] = load(in + (row + i) * columns + column);
#pragma GCC unroll 4
      for (std::size_t round = 1; round < kFloatLanes; round *= 2) {
        Floats mixed[kFloatLanes];
        for (std::size_t i = 0; i < kFloatLanes / 2; ++i) {
          mixed[2 * i] = interleave<0>(square[i], square[i + kFloatLanes / 2], kLanes);
          mixed[2 * i + 1] = interleave<1>(square[i], square[i + kFloatLanes / 2], kLanes);
        }
        for (std::size_t i = 0; i < kFloatLanes; ++i) square[i] = mixed[i];
      }
      for (std::size_t i = 0; i < kFloatLanes; ++i) store(out + (column + i) * rows + row, square[i]);
    }
  }
}

inline void sum_rows(const float* matrix, std::size_t rows, std::size_t columns, float* sums) {
  for (std::size_t column = 0; column < columns; column += kFloatLanes) {
    Floats sum{};
    for (std::size_t row = 0; row < rows; ++row) sum += load(matrix + row * columns + column);
    store(sums + column, sum);
  }
}

inline void symmetric_multiply(const double* matrix, const double* x, double* y, std::size_t size) {
  for (std::size_t row = 0; row < size; matrix += ++row) {
    const double factor = x[row];
    Doubles dots{};
    std::size_t i = 0;
    for (; i + kDoubleLanes <= row; i += kDoubleLanes) {
      const Doubles entries = load(matrix + i);
      dots += entries * load(x + i);
      store(y + i, load(y + i) + entries * factor);
    }
    double dot = sum_lanes(dots);
    for (; i < row; ++i) {
      dot += matrix[i] * x[i];
      y[i] += matrix[i] * factor;
    }
    y[row] = dot + matrix[row] * factor;
  }
}

inline void symmetric_update(double* matrix, const double* x, double weight, std::size_t size) {
  for (std::size_t row = 0; row < size; matrix += ++row) {
    const double factor = weight * x[row];
    std::size_t i = 0;
    for (; i + kDoubleLanes <= row + 1; i += kDoubleLanes)
      store(matrix + i, load(matrix + i) + factor * load(x + i));
    for (; i <= row; ++i) matrix[i] += factor * x[i];
  }
}

}  // namespace loadnow::simd::LOADNOW_TARGET
