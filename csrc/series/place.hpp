// Where a load is: its clock, its days of rest and its sun.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "support/numeric.hpp"

namespace loadnow {

// The core has no database of zones or holidays: callers hand it these. Days are local, since 1970.
struct CalendarTables {
  std::vector<std::int64_t> offset_starts, offsets;  // each offset from UTC holds from its start on
  std::vector<std::int64_t> holidays;
  std::vector<std::int64_t> weekend = {5, 6};  // Monday is 0
  std::vector<std::int64_t> working_days;      // that fall on the weekend
  std::string zone;                            // the name of the offsets, if known

  void visit_options(auto&& visit) {
    visit("offset_starts", offset_starts);
    visit("offsets", offsets);
    visit("holidays", holidays);
    visit("weekend", weekend);
    visit("working_days", working_days);
    visit("zone", zone);
  }
  // Throws OptionError.
  void validate() const;
  bool operator==(const CalendarTables&) const = default;
};

struct Place {
  std::shared_ptr<const CalendarTables> tables = std::make_shared<CalendarTables>();  // one for many series
  double latitude = kNaN, longitude = kNaN;                                           // NaN when unknown
};

}  // namespace loadnow
