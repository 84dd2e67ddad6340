#include "models/config.hpp"

#include "bindings/common.hpp"

namespace loadnow::bindings {
namespace {

template <class T>
std::vector<T> as_vector(py::handle source, const char* name) {
  const Array<T> array = as_array<T>(source, name);
  return {array.data(), array.data() + array.size()};
}

// The keys are those of python/loadnow/_models/nexthour/options.py.
Config make_config(const py::dict& options) {
  const auto text = [&](const char* key) { return options[key].cast<std::string>(); };
  const auto number = [&](const char* key) { return options[key].cast<std::int64_t>(); };
  const auto real = [&](const char* key) { return options[key].cast<double>(); };
  const auto flag = [&](const char* key) { return options[key].cast<bool>(); };
  Config config{
      .step = number("step"),
      .phase = number("phase"),
      .horizon = as_size(number("horizon")),
      .method = as_enum<Method>("method", text("method"), {"auto", "wnn"}),
      .interval = as_enum<IntervalMethod>("interval", text("interval"),
                                          {"adaptive", "error-output", "resampling", "regression"}),
      .online = flag("online"),
      .seed = options["seed"].cast<std::uint64_t>(),
      .cleaner = {.enabled = flag("filter_spikes"),
                  .threshold = real("spike_threshold"),
                  .max_width = number("max_spike_width")},
      .place = {.offset_starts = as_vector<std::int64_t>(options["offset_starts"], "offset_starts"),
                .offsets = as_vector<std::int64_t>(options["offsets"], "offsets"),
                .holidays = as_vector<std::int64_t>(options["holidays"], "holidays"),
                .latitude = real("latitude"),
                .longitude = real("longitude")},
      .notes = text("notes"),
  };
  const auto hidden = as_vector<std::size_t>(options["hidden"], "hidden");
  if (config.method == Method::kAuto) {
    config.automatic = {.networks = as_size(number("networks")), .hidden = hidden};
  } else {
    config.wavelet = {.taps = as_vector<double>(options["taps"], "taps"),
                      .levels = as_size(number("levels")),
                      .padding = as_padding("padding", text("padding")),
                      .hidden = hidden,
                      .hour = flag("hour"),
                      .weekday = flag("weekday"),
                      .month = flag("month"),
                      .sunset = flag("sunset"),
                      .increment_bands = as_size(number("increment_bands")),
                      .dedicated = flag("dedicated")};
  }
  config.validate();
  return config;
}

}  // namespace

void register_config(py::module_& module) {
  py::class_<Config>(module, "Config").def(py::init(&make_config));
}

}  // namespace loadnow::bindings
