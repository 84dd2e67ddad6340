// What a fit from C works out about times, so that Python finds the same.
#include "bindings/engine.hpp"
#include "engine/step_grid.hpp"
#include "engine/stray_stamps.hpp"
#include "support/zone_rules.hpp"

namespace loadnow::bindings {

void register_times(py::module_& module) {
  module.def("read_zone_file", [](std::string_view bytes) {
    OffsetTable table = read_zone_file(bytes);
    return py::make_tuple(to_array(std::move(table.starts)), to_array(std::move(table.offsets)));
  });
  module.def("stray_stamps", [](py::handle times) {
    const std::vector<bool> strays = stray_stamps(view(as_array<double>(times, "times")));
    py::array_t<bool> flags(std::ssize(strays));
    std::ranges::copy(strays, flags.mutable_data());
    return flags;
  });
  module.def("find_grid", [](py::handle times, std::int64_t step, std::int64_t utc_offset) {
    const StepGrid grid = find_grid(view(as_array<double>(times, "times")), step, utc_offset);
    return py::make_tuple(grid.step, grid.phase, grid.feed == Feed::kReadings);
  });
  module.def("rows_to_fit", [](std::int64_t step, std::int64_t phase, py::handle times, py::handle values) {
    const PySeries load(times, values, false);
    return to_array(rows_to_fit({.step = step, .phase = phase, .feed = Feed::kSteps}, load.series.times,
                                load.series.values));
  });
}

}  // namespace loadnow::bindings
