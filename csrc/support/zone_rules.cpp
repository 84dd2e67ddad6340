#include "support/zone_rules.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>
#include <string>
#include <utility>

#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/yearly_rule.hpp"

namespace loadnow {
namespace {

constexpr int kFirstYear = 1900, kLastYear = 2100;
constexpr std::int64_t kFirstSecond = -2'208'988'800, kEndSecond = 4'133'980'800;  // of those years

void require_sound(bool holds) { require(holds, "the time zone's file is damaged, or is no TZif file"); }

class BigEndianReader {
 public:
  explicit BigEndianReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view bytes(std::size_t count) {
    require_sound(count <= rest_.size());
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }

  template <class Integer>
  Integer number() {
    std::uint64_t bits = 0;
    for (const char byte : bytes(sizeof(Integer))) bits = bits << 8U | static_cast<unsigned char>(byte);
    return static_cast<Integer>(bits);
  }

  [[nodiscard]] std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
};

struct Changes {
  bool has_successor = false;     // version 2 repeats everything with 64-bit times, and adds a footer
  std::int64_t first_offset = 0;  // before the first change
  OffsetTable table;
};

template <class Time>
Changes read_block(BigEndianReader& file) {
  require_sound(file.bytes(4) == "TZif");
  Changes changes{.has_successor = file.bytes(16)[0] != '\0'};
  std::array<std::size_t, 6> counts{};
  for (std::size_t& count : counts) count = file.number<std::uint32_t>();
  const auto [universal_marks, standard_marks, leap_seconds, times, types, letters] = counts;
  require_sound(types > 0);

  for (std::size_t i = 0; i < times; ++i) changes.table.starts.push_back(file.number<Time>());
  require_sound(std::ranges::is_sorted(changes.table.starts));
  const std::string_view type_of_change = file.bytes(times);
  std::vector<std::int64_t> offset_of_type;
  for (std::size_t i = 0; i < types; ++i) {
    offset_of_type.push_back(file.number<std::int32_t>());
    file.bytes(2);  // whether it is summer time, and its abbreviation
  }
  changes.first_offset = offset_of_type.front();
  for (const char byte : type_of_change) {
    const auto type = static_cast<unsigned char>(byte);
    require_sound(type < types);
    changes.table.offsets.push_back(offset_of_type[type]);
  }
  file.bytes(letters + leap_seconds * (sizeof(Time) + 4) + standard_marks + universal_marks);
  return changes;
}

// Changes come in time order. The table keeps only those within its years that alter the offset.
void add_change(OffsetTable& table, std::int64_t start, std::int64_t offset) {
  require_sound(std::abs(offset) < 24 * 3600);
  if (start >= kEndSecond) return;
  start = std::max(start, kFirstSecond);
  while (!table.starts.empty() && table.starts.back() >= start) {
    table.starts.pop_back();
    table.offsets.pop_back();
  }
  if (!table.offsets.empty() && table.offsets.back() == offset) return;
  table.starts.push_back(start);
  table.offsets.push_back(offset);
}

void follow_rule(OffsetTable& table, const YearlyRule& rule, std::int64_t after) {
  for (int year = kFirstYear - 1; year <= kLastYear + 1; ++year) {
    for (const auto& [start, offset] : rule.changes_in(year)) {
      if (start > after) add_change(table, start, offset);
    }
  }
}

// [UTC]+H, +HH, +HHMM or +HH:MM, east of Greenwich.
std::optional<std::int64_t> fixed_offset(std::string_view name) {
  if (name == "UTC") return 0;
  if (name.starts_with("UTC")) name.remove_prefix(3);
  if (!name.starts_with('+') && !name.starts_with('-')) return std::nullopt;
  std::string digits(name.substr(1));
  if (digits.size() > 3 && digits[digits.size() - 3] == ':') digits.erase(digits.size() - 3, 1);
  if (digits.empty() || digits.size() > 4 || digits.find_first_not_of("0123456789") != std::string::npos) {
    return std::nullopt;
  }
  const int hours_and_minutes = std::stoi(digits) * (digits.size() <= 2 ? 100 : 1);
  const int hours = hours_and_minutes / 100;
  const int minutes = hours_and_minutes % 100;
  if (hours > 23 || minutes > 59) return std::nullopt;
  return (name.starts_with('-') ? -60 : 60) * (hours * 60 + minutes);
}

// No name of a zone has a dot, so none leads out of the folder.
bool could_name_a_zone(std::string_view name) {
  constexpr std::string_view kLetters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/_+-";
  return !name.empty() && !name.starts_with('/') && name.find_first_not_of(kLetters) == std::string::npos;
}

std::vector<std::filesystem::path> zone_folders() {
  const char* chosen = std::getenv("TZDIR");
  if (chosen != nullptr && *chosen != '\0') return {chosen};
  return {"/usr/share/zoneinfo", "/usr/lib/zoneinfo", "/usr/share/lib/zoneinfo", "/etc/zoneinfo"};
}

}  // namespace

OffsetTable read_zone_file(std::string_view bytes) {
  BigEndianReader file(bytes);
  Changes changes = read_block<std::int32_t>(file);
  std::string_view footer;
  if (changes.has_successor) {
    changes = read_block<std::int64_t>(file);
    require_sound(file.bytes(1) == "\n" && file.rest().find('\n') != std::string_view::npos);
    footer = file.rest().substr(0, file.rest().find('\n'));
  }
  const auto& [starts, offsets] = changes.table;
  OffsetTable table;
  add_change(table, kFirstSecond, changes.first_offset);
  for (std::size_t i = 0; i < starts.size(); ++i) add_change(table, starts[i], offsets[i]);
  if (!footer.empty()) follow_rule(table, YearlyRule(footer), starts.empty() ? INT64_MIN : starts.back());
  return table;
}

OffsetTable find_zone(std::string_view name) {
  if (const auto offset = fixed_offset(name)) return {.starts = {kFirstSecond}, .offsets = {*offset}};
  constexpr std::size_t kLargestFile = std::size_t{1} << 20U;
  for (const std::filesystem::path& folder : zone_folders()) {
    std::error_code absent;
    if (could_name_a_zone(name) && std::filesystem::is_regular_file(folder / name, absent)) {
      return read_zone_file(read_file(folder / name, kLargestFile));
    }
  }
  throw std::invalid_argument(
      std::string("unknown time zone '")
          .append(name)
          .append("'; use a name such as 'America/New_York' or an offset such as '+10:00'. Where the system "
                  "has no zoneinfo folder, name one in TZDIR, or give a table of offsets"));
}

}  // namespace loadnow
