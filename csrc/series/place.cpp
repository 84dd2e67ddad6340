#include "series/place.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace loadnow {

void CalendarTables::validate() const {
  require_option(offsets.size() == offset_starts.size() && std::ranges::is_sorted(offset_starts) &&
                     all_within(offsets, -kDay, kDay),
                 "offsets", "must be one for each start, in order of time, and within a day");
  require_option(std::ranges::is_sorted(holidays), "holidays", "must be sorted");
  require_option(weekend.size() < 7 && all_within(weekend, 0, 6), "weekend",
                 "must be at most six days, from 0 for Monday to 6 for Sunday");
  require_option(std::ranges::is_sorted(working_days), "working_days", "must be sorted");
}

}  // namespace loadnow
