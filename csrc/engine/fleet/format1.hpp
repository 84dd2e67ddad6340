// The frozen reader of a fleet's file in format 1.
#pragma once

#include "engine/fleet/fleet.hpp"
#include "engine/fleet/records.hpp"

namespace loadnow {

// `head` is the first record, and `source` gives what follows it.
Fleet read_fleet_format1(std::string_view head, const ByteSource& source, std::size_t threads);

}  // namespace loadnow
