// tests/embedding/test_fitting_from_c.py holds real zones to Python's zoneinfo.
#include <gtest/gtest.h>

#include <algorithm>
#include <stdexcept>
#include <string>

#include "support/yearly_rule.hpp"
#include "support/zone_rules.hpp"

namespace loadnow::testing {
namespace {

using Numbers = std::vector<std::int64_t>;

constexpr std::int64_t kStartOf1900 = -2'208'988'800, kStartOf2024 = 1'704'067'200;

std::string big_endian(std::int64_t number, int size) {
  std::string bytes;
  while (size-- > 0) bytes.push_back(static_cast<char>(number >> (8 * size)));
  return bytes;
}

// A zone at UTC until 2024, and from then on an hour ahead.
std::string zone_file(const std::string& footer) {
  std::string file;
  for (const int time_size : {4, 8}) {
    file.append("TZif2").append(15, '\0');
    for (const int count : {0, 0, 0, 1, 2, 1}) file += big_endian(count, 4);
    file.append(big_endian(kStartOf2024, time_size)).push_back(1);
    for (const int offset : {0, 3600}) file.append(big_endian(offset, 4)).append(2, '\0');
    file.push_back('\0');
  }
  return file.append("\n").append(footer).append("\n");
}

// In hours since 2024 began, each with the offset in hours.
Numbers changes_in_2024(const char* rule) {
  Numbers numbers;
  for (const auto& [start, offset] : YearlyRule(rule).changes_in(2024)) {
    numbers.insert(numbers.end(), {(start - kStartOf2024) / 3600, offset / 3600});
  }
  return numbers;
}

TEST(ZoneRules, EveryFormOfRuleGivesItsDates) {
  EXPECT_EQ(changes_in_2024("EST5EDT,M3.2.0,M11.1.0"), (Numbers{69 * 24 + 7, -4, 307 * 24 + 6, -5}));
  EXPECT_EQ(changes_in_2024("AEST-10AEDT,M10.1.0,M4.1.0/3"), (Numbers{96 * 24 + 16, 10, 278 * 24 + 16, 11}));
  EXPECT_EQ(changes_in_2024("<-02>2<-01>,M3.5.0/-1,M10.5.0/0"), (Numbers{90 * 24 + 1, -1, 300 * 24 + 1, -2}));
  EXPECT_EQ(changes_in_2024("AAA0BBB-2,J60/0,100/50"), (Numbers{60 * 24, 2, 102 * 24, 0}));
  EXPECT_EQ(changes_in_2024("<+0545>-5:45"), Numbers{});
}

TEST(ZoneRules, TheFooterTakesOverAfterTheLastChange) {
  const OffsetTable table = read_zone_file(zone_file("CET-1CEST,M3.5.0,M10.5.0/3"));
  ASSERT_EQ(table.starts.size(), 2 + 2 * (2100 - 2023));
  EXPECT_EQ(Numbers(table.starts.begin(), table.starts.begin() + 3),
            (Numbers{kStartOf1900, kStartOf2024, 1'711'846'800}));
  EXPECT_EQ(Numbers(table.offsets.begin(), table.offsets.begin() + 4), (Numbers{0, 3600, 7200, 3600}));
}

TEST(ZoneRules, SummerTimeAllYearIsNoChange) {
  EXPECT_EQ(read_zone_file(zone_file("AAA0BBB,0/0,J365/25")).offsets, (Numbers{0, 3600}));
}

TEST(ZoneRules, ACutFileIsRefusedAndAnAlteredOneIsSafe) {
  const std::string file = zone_file("CET-1CEST,M3.5.0,M10.5.0/3");
  for (std::size_t position = 0; position < file.size(); ++position) {
    EXPECT_THROW(read_zone_file(file.substr(0, position)), std::invalid_argument) << position;
    std::string altered = file;
    altered[position] = static_cast<char>(~altered[position]);
    try {
      EXPECT_TRUE(std::ranges::is_sorted(read_zone_file(altered).starts)) << position;
    } catch (const std::invalid_argument& error) {
      EXPECT_TRUE(std::string_view(error.what()).starts_with("the time zone's"));
    }
  }
}

TEST(ZoneRules, FixedOffsetsNeedNoFile) {
  for (const auto& [name, minutes] :
       {std::pair{"UTC", 0}, {"+10:00", 600}, {"UTC-3", -180}, {"+0545", 345}}) {
    EXPECT_EQ(find_zone(name).offsets, Numbers{minutes * 60}) << name;
  }
  for (const char* name : {"", "+24:00", "+1:5", "Mars/Olympus", "America", "../zoneinfo/UTC", "/UTC"}) {
    EXPECT_THROW(find_zone(name), std::invalid_argument) << name;
  }
}

}  // namespace
}  // namespace loadnow::testing
