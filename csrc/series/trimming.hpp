// The part of a history that is worth fitting on.
#pragma once

#include <cstddef>

#include "series/series.hpp"

namespace loadnow {

// The position of the first reading of a working meter. Before it the meter stood still, was dead, or
// showed numbers out of all proportion to the rest.
std::size_t first_sound_reading(Series series);

}  // namespace loadnow
