#pragma once

#include <cstddef>

namespace loadnow::testing {

// Since the program began, on all threads and in shared libraries too.
std::size_t allocations_so_far();

template <class Call>
std::size_t allocations_in(Call call) {
  const std::size_t before = allocations_so_far();
  call();
  return allocations_so_far() - before;
}

}  // namespace loadnow::testing
