// A column of something else that is known about a load, such as a pump's schedule.
#pragma once

#include <string>
#include <vector>

namespace loadnow {

// As a caller gives it. A value that is NaN says nothing; of two with one time, the later counts.
struct InputColumn {
  std::string name;
  double lead = 0;  // how many seconds before its time a value is known; only a fit reads this
  std::vector<double> times, values;

  // Throws DataError or OptionError.
  void validate() const;
};

}  // namespace loadnow
