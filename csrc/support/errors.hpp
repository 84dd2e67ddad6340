// The exceptions of the core. A bad argument is a std::invalid_argument.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace loadnow {

struct DataError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

// Its text is the option's name and then the complaint, so that a caller can put its own name there.
struct OptionError : std::invalid_argument {
  OptionError(std::string_view name, std::string_view complaint)
      : std::invalid_argument(std::string(name).append(" ").append(complaint)), name_size_(name.size()) {}

  [[nodiscard]] std::string_view option() const { return {what(), name_size_}; }
  [[nodiscard]] std::string_view complaint() const { return what() + name_size_ + 1; }

 private:
  std::size_t name_size_;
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

inline void require_option(bool holds, std::string_view name, std::string_view complaint) {
  if (!holds) throw OptionError(name, complaint);
}

}  // namespace loadnow
