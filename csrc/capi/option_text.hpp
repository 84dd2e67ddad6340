// An option's value as C gives it: numbers, or text that may stand for them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace loadnow::capi {

// Lists in text are parted by commas, semicolons or spaces. The host's locale plays no part.
// A value that does not have the form asked for throws OptionError.
struct GivenValue {
  std::string_view name;
  std::optional<std::string_view> written;
  std::span<const double> counted;  // if it is not written

  [[nodiscard]] std::string_view text() const;
  [[nodiscard]] std::vector<std::string_view> words() const;
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] double number() const;
  // Exact in text, even beyond what a double holds. One above the largest wraps round, as a seed may.
  [[nodiscard]] std::int64_t whole() const;
  // Also from "true" and "false".
  [[nodiscard]] std::int64_t on_or_off() const;
  // Days since 1970, in order and each once. In text they are dates such as 2025-12-25.
  [[nodiscard]] std::vector<double> days() const;
};

}  // namespace loadnow::capi
