// The filter bank, written once for a `Sample` that is a double or a vector with one window per lane.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace loadnow::simd::LOADNOW_TARGET {

// Between windows that lie one after another and samples that hold one window per lane.
inline void gather(const double* windows, std::size_t length, double* samples) {
  __builtin_memcpy(samples, windows, length * sizeof(double));
}

inline void scatter(const double* samples, std::size_t length, double* windows) {
  __builtin_memcpy(windows, samples, length * sizeof(double));
}

inline void gather(const double* windows, std::size_t length, Doubles* samples) {
  std::size_t i = 0;
  for (; i + kDoubleLanes <= length; i += kDoubleLanes) {
    transpose_square(windows + i, length, reinterpret_cast<double*>(samples + i), kDoubleLanes);
  }
  for (; i < length; ++i) {
    for (std::size_t lane = 0; lane < kDoubleLanes; ++lane) samples[i][lane] = windows[lane * length + i];
  }
}

inline void scatter(const Doubles* samples, std::size_t length, double* windows) {
  std::size_t i = 0;
  for (; i + kDoubleLanes <= length; i += kDoubleLanes) {
    transpose_square(reinterpret_cast<const double*>(samples + i), kDoubleLanes, windows + i, length);
  }
  for (; i < length; ++i) {
    for (std::size_t lane = 0; lane < kDoubleLanes; ++lane) windows[lane * length + i] = samples[i][lane];
  }
}

// The low-pass filter. The default wavelet's length is a type of its own, so that its loops unroll and its
// taps stay in registers.
struct AnyTaps {
  const double* values;
  std::size_t count;
};

struct FourTaps {
  static constexpr std::size_t count = 4;
  double values[count];
};

// Pads `signal` in place, then filters it and keeps every second sample.
template <class Taps, class Sample>
void analyse(const Decomposition& job, Taps taps, std::size_t level, Sample* signal, Sample* coarse) {
  const std::size_t pad = taps.count - 1;
  const std::ptrdiff_t* edges = job.edges + level * 2 * pad;
  for (std::size_t i = 0; i < pad; ++i) {
    (signal - pad)[i] = edges[i] < 0 ? Sample{} : signal[edges[i]];
    signal[job.lengths[level] + i] = edges[pad + i] < 0 ? Sample{} : signal[edges[pad + i]];
  }
  for (std::size_t i = 0; i < job.lengths[level + 1]; ++i) {
    Sample sum{};
    for (std::size_t tap = 0; tap < taps.count; ++tap) sum += taps.values[tap] * *(signal + 2 * i + 1 - tap);
    coarse[i] = sum;
  }
}

template <class Taps, class Sample>
void synthesise(const Decomposition& job, Taps taps, std::size_t level, const Sample* coarse,
                Sample* signal) {
  for (std::size_t i = 0; 2 * i < job.lengths[level]; ++i) {
    Sample even{};
    Sample odd{};
    for (std::size_t pair = 0; 2 * pair < taps.count; ++pair) {
      even += taps.values[2 * pair + 1] * coarse[i + pair];
      odd += taps.values[2 * pair] * coarse[i + pair];
    }
    signal[2 * i] = even;
    signal[2 * i + 1] = odd;
  }
}

// The bank reconstructs perfectly, so each detail band is the difference of two successive
// approximations, and the high-pass filters are never needed.
template <class Sample, class Taps>
void decompose_windows(const Decomposition& job, Taps taps, std::size_t first) {
  const std::size_t length = job.length;
  const auto row = [&](std::size_t index) {
    return reinterpret_cast<Sample*>(job.scratch) + index * job.scratch_row + job.tap_count;
  };
  const auto write_band = [&](std::size_t band, const Sample* samples) {
    // One copy in order fills cold memory faster than the strided stores of a transposition.
    auto* windows = reinterpret_cast<double*>(row(job.levels + 1));
    scatter(samples, length, windows);
    __builtin_memcpy(job.out + (band * job.count + first) * length, windows, length * sizeof(Sample));
  };
  gather(job.windows + first * length, length, row(0));
  for (std::size_t level = 0; level < job.levels; ++level)
    analyse(job, taps, level, row(level), row(level + 1));

  Sample* finer = row(0);
  Sample* detail = row(job.levels + 3);
  for (std::size_t depth = 1; depth <= job.levels; ++depth) {
    const Sample* smooth = row(depth);
    for (std::size_t level = depth; level-- > 0;) {
      Sample* next = row(job.levels + 1 + level % 2);
      synthesise(job, taps, level, smooth, next);
      smooth = next;
    }
    for (std::size_t i = 0; i < length; ++i) {
      detail[i] = finer[i] - smooth[i];
      finer[i] = smooth[i];
    }
    write_band(job.levels + 1 - depth, detail);
  }
  write_band(0, finer);
}

template <class Taps>
void decompose_with(const Decomposition& job, Taps taps) {
  std::size_t window = 0;
  if (job.count >= kMaxDoubleLanes) {
    for (; window + kDoubleLanes <= job.count; window += kDoubleLanes)
      decompose_windows<Doubles>(job, taps, window);
  }
  for (; window < job.count; ++window) decompose_windows<double>(job, taps, window);
}

inline void decompose(const Decomposition& job) {
  if (job.tap_count != FourTaps::count) return decompose_with(job, AnyTaps{job.taps, job.tap_count});
  decompose_with(job, FourTaps{{job.taps[0], job.taps[1], job.taps[2], job.taps[3]}});
}

}  // namespace loadnow::simd::LOADNOW_TARGET
