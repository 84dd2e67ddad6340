// Rows whose date is mistyped, told from the stamps alone.
#pragma once

#include <span>
#include <vector>

namespace loadnow {

// Which rows to set aside, given their Unix times in the order of the file. NaN is no stray.
std::vector<bool> stray_stamps(std::span<const double> times);

}  // namespace loadnow
