#pragma once

#include <cstddef>
#include <functional>

namespace loadnow {

// Runs task(0) to task(count - 1) on up to `threads` threads, the caller's included. The first
// exception stops further tasks and is rethrown.
void parallel_for(std::size_t count, std::size_t threads, const std::function<void(std::size_t)>& task);

}  // namespace loadnow
