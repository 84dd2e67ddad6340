// A Config from options by name, and back: the one way in for the bindings, the C API and model files.
#pragma once

#include <string_view>

#include "archive/option_values.hpp"
#include "models/config.hpp"

namespace loadnow {

// Of any method, or of the calendar.
bool is_option(std::string_view name);

// Throws OptionError for an unknown name or a value of the wrong type; ranges are left to `validate`. The
// options of other methods are ignored. The calendar's tables stay shared unless one of them is set.
void set_options(Config& config, const OptionValues& values);
// Those of the chosen method, without the calendar's tables.
OptionValues options_of(Config config);
OptionValues options_of(CalendarTables tables);

// A section each, so that a fleet can keep one calendar for many series. Reading does not validate.
void serialize_options(Archive& archive, Config& config);
void serialize_calendar(Archive& archive, std::shared_ptr<const CalendarTables>& tables);

}  // namespace loadnow
