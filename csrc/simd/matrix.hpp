// Dense matrix kernels.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

// The tile's sums, one row of b and one value of a must fit the registers: 32 with AVX-512, else 16.
constexpr std::size_t kTileVectors = kVectorBytes == 64 ? 4 : 2;
constexpr std::size_t kTileRows = 6;

// The columns of b that a column of tiles reads.
struct Panel {
  const float* values;
  std::size_t stride, column;
};

template <std::size_t Rows, std::size_t Vectors>
void multiply_tile(const Product& product, std::size_t row, const Panel& b) {
  const std::size_t column = b.column;
  const std::size_t columns = product.columns;
  const std::size_t row_stride = product.a_row_stride;
  float* c = product.c + row * columns + column;
  Floats sums[Rows][Vectors];
#pragma GCC unroll 8
  for (std::size_t v = 0; v < Vectors; ++v) {
    const Floats start = product.bias == nullptr ? Floats{} : load(product.bias + column + v * kFloatLanes);
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Rows; ++r)
      sums[r][v] = product.accumulate ? load(c + r * columns + v * kFloatLanes) : start;
  }
  const float* a = product.a + row * row_stride;
#pragma GCC unroll 2
  for (std::size_t k = 0; k < product.depth; ++k) {
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Rows; ++r) {
      const Floats factor = splat(a[k * product.a_depth_stride + r * row_stride]);
#pragma GCC unroll 8
      for (std::size_t v = 0; v < Vectors; ++v)
        sums[r][v] += factor * load(b.values + k * b.stride + v * kFloatLanes);
    }
  }
#pragma GCC unroll 8
  for (std::size_t r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
    for (std::size_t v = 0; v < Vectors; ++v) store(c + r * columns + v * kFloatLanes, sums[r][v]);
  }
}

template <std::size_t Rows, std::size_t Vectors>
void multiply_rows(const Product& product, std::size_t row, const Panel& b) {
  for (; row + Rows <= product.rows; row += Rows) multiply_tile<Rows, Vectors>(product, row, b);
  if constexpr (Rows > 1) multiply_rows<(Rows > 4 ? 4 : Rows / 2), Vectors>(product, row, b);
}

// The rows of a narrow panel fall into a few sets of the cache and evict each other, unless they are packed.
template <std::size_t Rows, std::size_t Vectors>
void multiply_panel(const Product& product, std::size_t column) {
  constexpr std::size_t kWidth = Vectors * kFloatLanes;
  constexpr std::size_t kDeepest = 256;
  if constexpr (Rows > 1 && kVectorBytes < 64) {
    if (product.rows >= 4 * Rows && product.depth <= kDeepest) {
      alignas(64) float packed[kDeepest * kWidth];
      for (std::size_t k = 0; k < product.depth; ++k) {
        __builtin_memcpy(packed + k * kWidth, product.b + k * product.columns + column,
                         kWidth * sizeof(float));
      }
      return multiply_rows<Rows, Vectors>(product, 0, {packed, kWidth, column});
    }
  }
  multiply_rows<Rows, Vectors>(product, 0, {product.b + column, product.columns, column});
}

template <std::size_t Rows, std::size_t Vectors>
void multiply_columns(const Product& product, std::size_t column) {
  for (; column + Vectors * kFloatLanes <= product.columns; column += Vectors * kFloatLanes) {
    multiply_panel<(Vectors == 1 && Rows > 1 ? 8 : Rows), Vectors>(product, column);
  }
  if constexpr (Vectors > 1) multiply_columns<Rows, Vectors / 2>(product, column);
}

inline void multiply(const Product& product) {
  if (product.rows == 1 && product.columns % (3 * kFloatLanes) == 0) {
    multiply_columns<1, 6>(product, 0);
  } else if (product.rows == 1) {
    multiply_columns<1, 8>(product, 0);
  } else if (kTileVectors == 4 && product.columns % (3 * kFloatLanes) == 0) {
    multiply_columns<8, 3>(product, 0);  // tiles of four vectors would leave a narrow, slow one over
  } else {
    multiply_columns<kTileRows, kTileVectors>(product, 0);
  }
}

// Both sizes are multiples of 16.
inline void transpose(const float* in, std::size_t rows, std::size_t columns, float* out) {
  for (std::size_t row = 0; row < rows; row += kFloatLanes) {
    for (std::size_t column = 0; column < columns; column += kFloatLanes) {
      transpose_square(in + row * columns + column, columns, out + column * rows + row, rows);
    }
  }
}

template <bool Accumulate>
void sum_rows(const float* matrix, std::size_t rows, std::size_t columns, float* sums) {
  for (std::size_t column = 0; column < columns; column += kFloatLanes) {
    Floats sum = Accumulate ? load(sums + column) : Floats{};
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

// Column j of U is padded with zeros below its diagonal of one, to a multiple of 16. Several columns are
// taken together, so that their sums overlap in time and share the loads of x and of the gain.
inline double update_factors(float* columns, double* diagonal, const float* x, double noise, float* gain,
                             std::size_t size) {
  constexpr std::size_t kTogether = 4;
  double variance = noise;
  for (std::size_t first = 0; first < size; first += kTogether) {
    const std::size_t length = first / 16 * 16 + 16;
    Floats dots[kTogether] = {};
    for (std::size_t i = 0; i < length; i += kFloatLanes) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < kTogether; ++j) dots[j] += load(columns + j * length + i) * load(x + i);
    }
    float pulls[kTogether];
    float pushes[kTogether];
#pragma GCC unroll 4
    for (std::size_t j = 0; j < kTogether; ++j) {
      const double component = sum_lanes(dots[j]);
      const double scaled = diagonal[first + j] * component;
      const double before = variance;
      variance += component * scaled;
      diagonal[first + j] *= before / variance;
      pulls[j] = static_cast<float>(component / before);
      pushes[j] = static_cast<float>(scaled);
    }
    for (std::size_t i = 0; i < length; i += kFloatLanes) {
      Floats so_far = load(gain + i);
#pragma GCC unroll 4
      for (std::size_t j = 0; j < kTogether; ++j) {
        const Floats column = load(columns + j * length + i);
        store(columns + j * length + i, column - pulls[j] * so_far);
        so_far += pushes[j] * column;
      }
      store(gain + i, so_far);
    }
    columns += kTogether * length;
  }
  return variance;
}

}  // namespace loadnow::simd::LOADNOW_TARGET
