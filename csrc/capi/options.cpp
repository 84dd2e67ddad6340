#include "capi/options.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "archive/sections.hpp"
#include "capi/boundary.hpp"
#include "models/options.hpp"
#include "support/zone_rules.hpp"
#include "wavelet/daubechies.hpp"

using namespace loadnow;
using namespace loadnow::capi;

namespace {

template <class Range>
std::vector<double> as_numbers(const Range& range) {
  return {range.begin(), range.end()};
}

OptionValues text(const GivenValue& value) { return {{std::string(value.name), std::string(value.text())}}; }

template <auto Read>
OptionValues plain(const GivenValue& value) {
  return {{std::string(value.name), (value.*Read)()}};
}

OptionValues two_numbers(const GivenValue& value, const char* first, const char* second) {
  const std::vector<double> numbers = value.numbers();
  require_option(numbers.size() == 2, value.name, "must be two numbers");
  return {{first, numbers[0]}, {second, numbers[1]}};
}

OptionValues location(const GivenValue& value) { return two_numbers(value, "latitude", "longitude"); }
OptionValues limits(const GivenValue& value) { return two_numbers(value, "lowest", "highest"); }

OptionValues zone(const GivenValue& value) {
  const std::string name(value.text());
  try {
    const OffsetTable table = find_zone(name);
    return {
        {"zone", name}, {"offset_starts", as_numbers(table.starts)}, {"offsets", as_numbers(table.offsets)}};
  } catch (const std::invalid_argument& error) {
    throw OptionError(value.name, std::string("cannot be used: ").append(error.what()));
  }
}

OptionValues offset_table(const GivenValue& value) {
  const std::vector<double> numbers = value.numbers();
  require_option(!numbers.empty() && numbers.size() % 2 == 0, value.name,
                 "must be pairs of a time and an offset");
  std::array<std::vector<double>, 2> columns;
  for (std::size_t i = 0; i < numbers.size(); ++i) columns.at(i % 2).push_back(numbers[i]);
  return {{"zone", std::string()}, {"offset_starts", columns[0]}, {"offsets", columns[1]}};
}

OptionValues wavelet(const GivenValue& value) {
  const std::string_view name = value.text() == "haar" ? "db1" : value.text();
  for (std::size_t order = 1; order <= kHighestOrder; ++order) {
    if (name == std::string("db").append(std::to_string(order)))
      return {{"taps", as_numbers(daubechies(order))}};
  }
  throw OptionError(value.name, "must be a Daubechies wavelet, 'db1' to 'db38'");
}

OptionValues indices(const GivenValue& value) {
  OptionValues switches;
  for (const char* index : {"hour", "weekday", "month", "sunset"}) switches[index] = std::int64_t{0};
  for (const std::string_view word : value.words()) {
    require_option(switches.contains(word), value.name, "must be among hour, weekday, month and sunset");
    switches.find(word)->second = std::int64_t{1};
  }
  return switches;
}

constexpr std::int64_t kAllBands = FilterBank::kMaxLevels + 1;  // until `levels` is known

OptionValues increments(const GivenValue& value) {
  for (const auto& [name, bands] :
       {std::pair<std::string_view, std::int64_t>{"none", 0}, {"low", 1}, {"all", kAllBands}}) {
    if (value.text() == name) return {{"increment_bands", bands}};
  }
  throw OptionError(value.name, "must be one of 'none', 'low', 'all'");
}

enum class Scope : std::uint8_t { kCalendar, kAnyMethod, kAuto, kWavelet };

struct PublicOption {
  std::string_view name;
  OptionValues (*convert)(const GivenValue&);
  Scope scope = Scope::kAnyMethod;
};

constexpr auto kPublicOptions = std::to_array<PublicOption>({
    {"tz", zone, Scope::kCalendar},
    {"offsets", offset_table, Scope::kCalendar},
    {"holidays", plain<&GivenValue::days>, Scope::kCalendar},
    {"working_days", plain<&GivenValue::days>, Scope::kCalendar},
    {"weekend", plain<&GivenValue::numbers>, Scope::kCalendar},
    {"location", location},
    {"method", text},
    {"step", plain<&GivenValue::whole>},
    {"horizon", plain<&GivenValue::whole>},
    {"interval", text},
    {"readings", text},
    {"limits", limits},
    {"filter_spikes", plain<&GivenValue::on_or_off>},
    {"spike_threshold", plain<&GivenValue::number>},
    {"max_spike_width", plain<&GivenValue::whole>},
    {"online", plain<&GivenValue::on_or_off>},
    {"seed", plain<&GivenValue::whole>},
    {"hidden", plain<&GivenValue::numbers>},
    {"networks", plain<&GivenValue::whole>, Scope::kAuto},
    {"wavelet", wavelet, Scope::kWavelet},
    {"levels", plain<&GivenValue::whole>, Scope::kWavelet},
    {"padding", text, Scope::kWavelet},
    {"indices", indices, Scope::kWavelet},
    {"increments", increments, Scope::kWavelet},
    {"dedicated", plain<&GivenValue::on_or_off>, Scope::kWavelet},
});

// The paper's wavelet, and its neurons for the lowest, the middle and the highest bands.
void complete(WaveletSettings& settings, bool has_hidden) {
  const WaveletSettings paper;
  const std::size_t bands = std::min(settings.levels, FilterBank::kMaxLevels) + 1;
  if (settings.taps.empty()) settings.taps = as_numbers(daubechies(2));
  settings.increment_bands = std::min(settings.increment_bands, bands);
  if (has_hidden) return;
  settings.hidden.assign(bands, paper.hidden[1]);
  settings.hidden.back() = paper.hidden.back();
  settings.hidden.front() = paper.hidden.front();
}

}  // namespace

void loadnow_options::set(const GivenValue& value) {
  if (value.name == "threads") {
    require_option(value.whole() >= 1, value.name, "must be at least 1");
    threads_ = static_cast<std::size_t>(value.whole());
    return;
  }
  const auto* option = std::ranges::find(kPublicOptions, value.name, &PublicOption::name);
  if (option == kPublicOptions.end()) throw OptionError(printable(value.name), "is not an option");
  OptionValues values = option->convert(value);
  Config trial;
  trial.method = option->scope == Scope::kWavelet ? Method::kWavelet : Method::kAuto;
  set_options(trial, values);
  values.insert(values_.begin(), values_.end());  // those that it has not replaced
  given_.insert(option->name);
  values_ = std::move(values);
}

Config loadnow_options::config() const {
  Config config;
  loadnow_options with_zone = *this;
  if (!values_.contains("zone")) with_zone.set({.name = "tz", .written = "UTC"});
  set_options(config, with_zone.values_);
  require_option(config.method != Method::kShared, "method", "can be 'shared' only in a fleet");
  const bool paper = config.method == Method::kWavelet;
  for (const PublicOption& option : kPublicOptions) {
    require_option(!has(option.name) || option.scope != (paper ? Scope::kAuto : Scope::kWavelet), option.name,
                   paper ? "does not apply to method 'wnn'" : "does not apply to method 'auto'");
  }
  if (paper) complete(config.wavelet, has("hidden"));
  config.validate();
  return config;
}

std::shared_ptr<const CalendarTables> loadnow_options::renewed(Config config) const {
  for (const PublicOption& option : kPublicOptions) {
    require_option(!has(option.name) || option.scope == Scope::kCalendar, option.name,
                   "cannot be changed without a new fit");
  }
  set_options(config, values_);
  config.place.tables->validate();
  return config.place.tables;
}

loadnow_code loadnow_options_create(loadnow_options** options) {
  return call([&] {
    required(options, "options") = nullptr;
    *options = new loadnow_options;
  });
}

void loadnow_options_free(loadnow_options* options) { delete options; }

loadnow_code loadnow_options_set(loadnow_options* options, const char* name, const char* text) {
  return call([&] {
    required(options, "options").set({.name = &required(name, "name"), .written = &required(text, "text")});
  });
}

loadnow_code loadnow_options_set_numbers(loadnow_options* options, const char* name, const double* numbers,
                                         size_t count) {
  return call([&] {
    required(options, "options")
        .set({.name = &required(name, "name"), .counted = array(numbers, count, "numbers")});
  });
}
