// The options of the default method.
#pragma once

#include <cstddef>
#include <vector>

#include "support/errors.hpp"
#include "support/numeric.hpp"

namespace loadnow {

struct AutoSettings {
  std::size_t networks = 2;  // that correct the linear stage; any bring the one that chooses among levels
  std::vector<std::size_t> hidden = {96, 48};

  void visit_options(auto&& visit) {
    visit("networks", networks);
    visit("hidden", hidden);
  }

  void validate() const {
    require_option(networks <= 8, "networks", "must be from 0 to 8");
    require_option(!hidden.empty() && hidden.size() <= 3 && all_within(hidden, 1, 256), "hidden",
                   "must be 1 to 3 layers of 1 to 256 neurons");
  }
};

}  // namespace loadnow
