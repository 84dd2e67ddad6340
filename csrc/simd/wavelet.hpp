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

// Pads `signal` in place, then filters it and keeps every second sample.
template <class Sample>
void analyse(const Decomposition& job, std::size_t level, Sample* signal, Sample* coarse) {
  const std::size_t pad = job.tap_count - 1;
  const std::ptrdiff_t* edges = job.edges + level * 2 * pad;
  for (std::size_t i = 0; i < pad; ++i) {
    (signal - pad)[i] = edges[i] < 0 ? Sample{} : signal[edges[i]];
    signal[job.lengths[level] + i] = edges[pad + i] < 0 ? Sample{} : signal[edges[pad + i]];
  }
  for (std::size_t i = 0; i < job.lengths[level + 1]; ++i) {
    Sample sum{};
    for (std::size_t tap = 0; tap < job.tap_count; ++tap) sum += job.taps[tap] * *(signal + 2 * i + 1 - tap);
    coarse[i] = sum;
  }
}

template <class Sample>
void synthesise(const Decomposition& job, std::size_t level, const Sample* coarse, Sample* signal) {
  for (std::size_t i = 0; 2 * i < job.lengths[level]; ++i) {
    Sample even{};
    Sample odd{};
    for (std::size_t pair = 0; 2 * pair < job.tap_count; ++pair) {
      even += job.taps[2 * pair + 1] * coarse[i + pair];
      odd += job.taps[2 * pair] * coarse[i + pair];
    }
    signal[2 * i] = even;
    signal[2 * i + 1] = odd;
  }
}

// The bank reconstructs perfectly, so each detail band is the difference of two successive
// approximations, and the high-pass filters are never needed.
template <class Sample>
void decompose_windows(const Decomposition& job, std::size_t first) {
  const std::size_t length = job.length;
  const auto row = [&](std::size_t index) {
    return reinterpret_cast<Sample*>(job.scratch) + index * job.scratch_row + job.tap_count;
  };
  const auto write_band = [&](std::size_t band, const Sample* samples) {
    scatter(samples, length, job.out + (band * job.count + first) * length);
  };
  gather(job.windows + first * length, length, row(0));
  for (std::size_t level = 0; level < job.levels; ++level) analyse(job, level, row(level), row(level + 1));

  Sample* finer = row(0);
  Sample* detail = row(job.levels + 3);
  for (std::size_t depth = 1; depth <= job.levels; ++depth) {
    const Sample* smooth = row(depth);
    for (std::size_t level = depth; level-- > 0;) {
      Sample* next = row(job.levels + 1 + level % 2);
      synthesise(job, level, smooth, next);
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

inline void decompose(const Decomposition& job) {
  std::size_t window = 0;
  if (job.count >= kMaxDoubleLanes) {
    for (; window + kDoubleLanes <= job.count; window += kDoubleLanes)
      decompose_windows<Doubles>(job, window);
  }
  for (; window < job.count; ++window) decompose_windows<double>(job, window);
}

}  // namespace loadnow::simd::LOADNOW_TARGET
