// The exceptions of the core. A bad argument is a std::invalid_argument.
#pragma once

#include <stdexcept>

namespace loadnow {

struct DataError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

struct ModelFileError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("cancelled") {}
};

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

}  // namespace loadnow
