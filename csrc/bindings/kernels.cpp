#include "simd/kernels.hpp"

#include <vector>

#include "bindings/common.hpp"
#include "series/published_filters.hpp"
#include "wavelet/daubechies.hpp"

namespace loadnow::bindings {
namespace {

template <class Filter>
Array<double> filtered(py::handle source, Filter filter) {
  const Array<double> x = as_array<double>(source, "x");
  require(x.ndim() == 1, "x must be one-dimensional");
  const std::span<const double> in = view(x);
  Array<double> result(x.size());
  const std::span<double> out(result.mutable_data(), in.size());
  {
    const ReleaseIfLong release(in.size());
    filter(in, out);
  }
  return result;
}

Array<double> filter_bank(py::handle source, py::handle taps, std::int64_t level, std::string_view mode) {
  const Array<double> x = as_array<double>(source, "x");
  require(x.ndim() >= 1, "x must have at least one dimension");
  const std::size_t length = as_size(x.shape(x.ndim() - 1));
  FilterBank bank(view(as_array<double>(taps, "taps")), as_size(level), as_padding("mode", mode), length,
                  as_size(x.size()) / std::max<std::size_t>(length, 1));
  std::vector<py::ssize_t> shape(as_size(x.ndim() + 1), level + 1);
  std::copy_n(x.shape(), x.ndim(), shape.begin() + 1);
  Array<double> bands(std::move(shape));
  double* out = bands.mutable_data();
  {
    const ReleaseIfLong release(as_size(x.size()));
    bank.split(x.data(), out);
  }
  return bands;
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  while (const simd::Kernels* kernels = simd::supported(names.size())) names.emplace_back(kernels->name);
  return names;
}

}  // namespace

void register_kernels(py::module_& module) {
  module.attr("instruction_set") = simd::kernels().name;
  module.def("instruction_sets", instruction_sets);
  module.attr("highest_daubechies_order") = kHighestOrder;
  module.def("daubechies", [](std::size_t order) {
    require(order >= 1 && order <= kHighestOrder, "there is no Daubechies wavelet of that order");
    return std::vector(daubechies(order).begin(), daubechies(order).end());
  });
  module.def("filter_bank", filter_bank);
  module.def("zero_phase_filter", [](py::handle x, std::int64_t width) {
    return filtered(x, [&](auto in, auto out) { zero_phase_filter(in, as_size(width), out); });
  });
  module.def("micro_filter", [](py::handle x, double threshold, std::int64_t width) {
    return filtered(x, [&](auto in, auto out) { micro_filter(in, threshold, as_size(width), out); });
  });
  module.def(
      "macro_filter", [](py::handle x, double threshold, std::int64_t min_width, std::int64_t max_width) {
        const std::size_t widest = as_size(std::max<std::int64_t>(max_width, 0));
        return filtered(
            x, [&](auto in, auto out) { macro_filter(in, threshold, as_size(min_width), widest, out); });
      });
}

}  // namespace loadnow::bindings
