// A time zone as a table of offsets, from the files of the IANA database (TZif, RFC 8536).
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace loadnow {

// Each offset from UTC, in seconds, holds from its start on. The first also holds before its start.
struct OffsetTable {
  std::vector<std::int64_t> starts, offsets;

  bool operator==(const OffsetTable&) const = default;
};

// Every change of offset from 1900 to 2100. Throws std::invalid_argument unless these are a zone's bytes.
OffsetTable read_zone_file(std::string_view bytes);

// The zone of a name such as "America/New_York", from the folder that TZDIR names or else the system's; or
// "UTC"; or an offset such as "+10:00" or "UTC+10". Throws std::invalid_argument for an unknown one.
OffsetTable find_zone(std::string_view name);

}  // namespace loadnow
