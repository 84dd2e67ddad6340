#include "bindings/common.hpp"
#include "models/options.hpp"

namespace loadnow::bindings {
namespace {

OptionValue as_option_value(const std::string& name, py::handle value) {
  if (py::isinstance<py::str>(value)) return value.cast<std::string>();
  if (py::isinstance<py::float_>(value)) return value.cast<double>();
  // Modulo 2^64, for the seed's sake.
  if (py::isinstance<py::int_>(value))
    return static_cast<std::int64_t>(PyLong_AsUnsignedLongLongMask(value.ptr()));
  const Array<double> array = as_array<double>(value, name.c_str());
  return std::vector(array.data(), array.data() + array.size());
}

// Leaves out what is None, and what concerns Python alone.
Config changed(Config config, const py::dict& options) {
  OptionValues values;
  for (const auto& [key, value] : options) {
    const auto name = key.cast<std::string>();
    if (is_option(name) && !value.is_none()) values[name] = as_option_value(name, value);
  }
  set_options(config, values);
  config.validate();
  return config;
}

}  // namespace

void register_config(py::module_& module) {
  py::class_<Config>(module, "Config")
      .def(py::init([](const py::dict& options) { return changed({}, options); }))
      .def("changed", changed)
      .def("options", [](const Config& config) { return options_of(config); })
      .def("calendar", [](const Config& config) { return options_of(*config.place.tables); });
}

}  // namespace loadnow::bindings
