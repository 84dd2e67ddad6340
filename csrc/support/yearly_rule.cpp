#include "support/yearly_rule.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>

#include "support/errors.hpp"

namespace loadnow {
namespace {

using Date = YearlyRule::Date;

constexpr std::int64_t kSecondsInHour = 3600;

class Parser {
 public:
  explicit Parser(std::string_view text) : rest_(text) {}

  static void expect(bool holds) { require(holds, "the time zone's rule for summer time cannot be read"); }

  [[nodiscard]] bool done() const { return rest_.empty(); }

  bool take(char letter) {
    if (!rest_.starts_with(letter)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  // Letters, or anything between < and >.
  void skip_abbreviation() {
    const bool quoted = take('<');
    const std::size_t length = rest_.find_first_of(quoted ? ">" : "0123456789+-,");
    expect(length != 0 && length != std::string_view::npos);
    rest_.remove_prefix(length + (quoted ? 1 : 0));
  }

  // [+-]h[:mm[:ss]]
  std::int64_t seconds() {
    constexpr int kMostHours = 167;
    const std::int64_t sign = !take('+') && take('-') ? -1 : 1;
    std::int64_t total = number(0, kMostHours) * kSecondsInHour;
    for (const int unit : {60, 1}) {
      if (take(':')) total += number(0, 59) * unit;
    }
    return sign * total;
  }

  Date date() {
    Date date;
    if (take('M')) {
      date = {.form = Date::Form::kWeekOfMonth, .month = number(1, 12)};
      expect(take('.'));
      date.week = number(1, 5);
      expect(take('.'));
      date.day = number(0, 6);
    } else if (take('J')) {
      date = {.form = Date::Form::kDayWithoutLeap, .day = number(1, 365)};
    } else {
      date = {.form = Date::Form::kDayFromZero, .day = number(0, 365)};
    }
    date.seconds = take('/') ? seconds() : 2 * kSecondsInHour;
    return date;
  }

 private:
  int number(int lowest, int highest) {
    int value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    expect(error == std::errc{} && value >= lowest && value <= highest);
    rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
    return value;
  }

  std::string_view rest_;
};

std::chrono::sys_days day_of(const Date& date, std::chrono::year year) {
  using namespace std::chrono;
  if (date.form == Date::Form::kWeekOfMonth) {
    const year_month within = year / date.month;
    const weekday wanted(static_cast<unsigned>(date.day));
    return date.week == 5 ? sys_days(within / wanted[last])
                          : sys_days(within / wanted[static_cast<unsigned>(date.week)]);
  }
  const sys_days first = year / January / 1;
  if (date.form == Date::Form::kDayFromZero) return first + days(date.day);
  constexpr int kFirstOfMarch = 60;
  return first + days(year.is_leap() && date.day >= kFirstOfMarch ? date.day : date.day - 1);
}

std::int64_t clock_seconds(const Date& date, int year) {
  const std::chrono::sys_seconds midnight = day_of(date, std::chrono::year(year));
  return midnight.time_since_epoch().count() + date.seconds;
}

}  // namespace

// The string counts offsets west of Greenwich.
YearlyRule::YearlyRule(std::string_view text) {
  Parser parser(text);
  parser.skip_abbreviation();
  standard_ = summer_ = -parser.seconds();
  if (parser.done()) return;
  parser.skip_abbreviation();
  summer_ = standard_ + kSecondsInHour;
  if (!parser.take(',')) {
    summer_ = -parser.seconds();
    Parser::expect(parser.take(','));
  }
  begins_ = parser.date();
  Parser::expect(parser.take(','));
  ends_ = parser.date();
  Parser::expect(parser.done());
}

std::vector<YearlyRule::Change> YearlyRule::changes_in(int year) const {
  if (summer_ == standard_) return {};
  std::vector<Change> changes = {{.start = clock_seconds(begins_, year) - standard_, .offset = summer_},
                                 {.start = clock_seconds(ends_, year) - summer_, .offset = standard_}};
  if (changes[1].start < changes[0].start) std::swap(changes[0], changes[1]);
  return changes;
}

}  // namespace loadnow
