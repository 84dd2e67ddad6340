#include <algorithm>
#include <cmath>

#include "capi/boundary.hpp"
#include "series/published_filters.hpp"
#include "wavelet/daubechies.hpp"
#include "wavelet/filter_bank.hpp"

using namespace loadnow;
using namespace loadnow::capi;

namespace {

template <class Filter>
loadnow_code filtered(const double* x, std::size_t length, double* out, Filter filter) {
  return call([&] {
    const auto samples = array(x, length, "x");
    const auto result = array(out, length, "out");
    require_apart(samples, result, "out must not overlap x");
    filter(samples, result);
  });
}

}  // namespace

loadnow_code loadnow_zero_phase_filter(const double* x, size_t length, size_t width, double* out) {
  return filtered(x, length, out, [&](auto from, auto to) { zero_phase_filter(from, width, to); });
}

loadnow_code loadnow_micro_filter(const double* x, size_t length, double threshold, size_t width,
                                  double* out) {
  return filtered(x, length, out, [&](auto from, auto to) { micro_filter(from, threshold, width, to); });
}

loadnow_code loadnow_macro_filter(const double* x, size_t length, double threshold, size_t min_width,
                                  size_t max_width, double* out) {
  return filtered(x, length, out,
                  [&](auto from, auto to) { macro_filter(from, threshold, min_width, max_width, to); });
}

loadnow_code loadnow_daubechies(size_t order, double* taps) {
  return call([&] {
    require(order >= 1 && order <= kHighestOrder, "order must be from 1 to 38");
    std::ranges::copy(daubechies(order), &required(taps, "taps"));
  });
}

loadnow_code loadnow_filter_bank(const double* x, size_t count, size_t length, const double* taps,
                                 size_t tap_count, size_t level, loadnow_padding padding, double* out) {
  return call([&] {
    const auto windows = array(x, product(count, length), "x");
    const auto filter = array(taps, tap_count, "taps");
    require(std::ranges::all_of(filter, [](double tap) { return std::isfinite(tap); }),
            "taps must be finite");
    const Padding ends = choose(padding, {Padding::kSymmetric, Padding::kZero, Padding::kPeriodic},
                                "padding must be a LOADNOW_PADDING constant");
    FilterBank bank(filter, level, ends, length, count);
    const auto bands = array(out, product(bank.bands(), windows.size()), "out");
    require_apart(windows, bands, "out must not overlap x");
    bank.split(windows.data(), bands.data());
  });
}
