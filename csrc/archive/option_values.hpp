// Options by name, as callers give them and model files keep them.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "archive/archive.hpp"

namespace loadnow {

// A switch is a whole number, and a choice is its name. Files keep the position of the type.
using OptionValue = std::variant<std::int64_t, double, std::string, std::vector<double>>;
using OptionValues = std::map<std::string, OptionValue, std::less<>>;

void serialize(Archive& archive, OptionValues& options);

}  // namespace loadnow
