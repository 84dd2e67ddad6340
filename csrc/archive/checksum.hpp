#pragma once

#include <cstdint>
#include <string_view>

namespace loadnow {

// CRC-32, as in zlib.
std::uint32_t crc32(std::string_view bytes);

}  // namespace loadnow
