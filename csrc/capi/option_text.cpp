#include "capi/option_text.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <string>

#include "archive/sections.hpp"
#include "support/errors.hpp"

namespace loadnow::capi {
namespace {

template <class Number>
std::optional<Number> parsed(std::string_view word) {
  Number number{};
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
  if (error != std::errc{} || end != word.data() + word.size()) return std::nullopt;
  return number;
}

std::optional<double> parsed_date(std::string_view word) {
  using namespace std::chrono;
  if (word.size() != 10 || word[4] != '-' || word[7] != '-') return std::nullopt;
  const auto part = [&](std::size_t from, std::size_t size) {
    return parsed<unsigned>(word.substr(from, size)).value_or(0);
  };
  const year_month_day date(year(static_cast<int>(part(0, 4))), month(part(5, 2)), day(part(8, 2)));
  if (!date.ok() || date.year() < year(1)) return std::nullopt;
  return static_cast<double>(sys_days(date).time_since_epoch().count());
}

template <class Parse>
std::vector<double> list_of(const GivenValue& value, Parse parse, const char* form) {
  if (!value.written) return {value.counted.begin(), value.counted.end()};
  std::vector<double> numbers;
  for (const std::string_view word : value.words()) {
    const std::optional<double> number = parse(word);
    if (!number) throw OptionError(value.name, std::string(form).append(", not ").append(printable(word)));
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

std::string_view GivenValue::text() const {
  if (!written) throw OptionError(name, "must be text");
  return *written;
}

std::vector<std::string_view> GivenValue::words() const {
  std::vector<std::string_view> found;
  for (std::string_view rest = text(); !rest.empty();) {
    const std::string_view word = rest.substr(0, rest.find_first_of(",; \t\r\n"));
    if (!word.empty()) found.push_back(word);
    rest.remove_prefix(std::max<std::size_t>(word.size(), 1));
  }
  return found;
}

std::vector<double> GivenValue::numbers() const { return list_of(*this, parsed<double>, "takes numbers"); }

double GivenValue::number() const {
  const std::vector<double> all = numbers();
  require_option(all.size() == 1 && !std::isnan(all.front()), name, "must be one number");
  return all.front();
}

std::int64_t GivenValue::whole() const {
  if (const auto exact = parsed<std::int64_t>(written.value_or(""))) return *exact;
  if (const auto large = parsed<std::uint64_t>(written.value_or("")))
    return static_cast<std::int64_t>(*large);
  const double value = number();
  require_option(std::abs(value) < 0x1p63 && value == std::floor(value), name, "must be a whole number");
  return static_cast<std::int64_t>(value);
}

std::int64_t GivenValue::on_or_off() const {
  if (written == "true" || written == "false") return written == "true" ? 1 : 0;
  return whole();
}

std::vector<double> GivenValue::days() const {
  constexpr double kFirstDay = -719'162, kLastDay = 2'932'896;  // of the years 1 and 9999
  std::vector<double> all = list_of(*this, parsed_date, "takes dates such as 2025-12-25");
  require_option(std::ranges::all_of(all, [](double day) { return day >= kFirstDay && day <= kLastDay; }),
                 name, "takes days since 1970, not seconds");
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

}  // namespace loadnow::capi
