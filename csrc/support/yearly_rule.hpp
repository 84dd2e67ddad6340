// When a zone changes its clocks each year, as a POSIX TZ string such as "EST5EDT,M3.2.0,M11.1.0" says.
// A zone's file ends with one, for the years after its last listed change.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace loadnow {

class YearlyRule {
 public:
  struct Change {
    std::int64_t start, offset;  // Unix seconds, and seconds east of UTC
  };

  // A day of the year, and a time on the clock as it stood before the change.
  struct Date {
    enum class Form : std::uint8_t { kWeekOfMonth, kDayWithoutLeap, kDayFromZero };

    Form form = Form::kDayFromZero;
    int month = 0, week = 0, day = 0;  // week 5 is the last; within a week, day 0 is Sunday
    std::int64_t seconds = 0;
  };

  // Throws std::invalid_argument.
  explicit YearlyRule(std::string_view text);

  // In time order; none in a zone without summer time.
  [[nodiscard]] std::vector<Change> changes_in(int year) const;

 private:
  std::int64_t standard_ = 0, summer_ = 0;
  Date begins_, ends_;
};

}  // namespace loadnow
