#include "engine/stray_stamps.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "engine/step_grid.hpp"
#include "support/numeric.hpp"

namespace loadnow {
namespace {

constexpr double kLeap = 20 * kHour;  // a wrong date moves a stamp by a day, less a step and a clock change
constexpr double kWrongYear = 300 * kDay;
constexpr double kInOrder = 0.9;  // the share of rows that must be in order for their order to tell anything
constexpr std::size_t kHabit =
    4;                          // so many long silences are the meter's habit, as when it reports on change
constexpr double kUnusual = 3;  // times the length of those
constexpr std::size_t kFewestOthers = 3;  // stamps, to outvote one

using Run = std::span<const double>;

std::vector<double> moves_of(Run times) {
  std::vector<double> moves;
  for (std::size_t i = 1; i < times.size(); ++i) moves.push_back(times[i] - times[i - 1]);
  return moves;
}

std::vector<Run> split_at_leaps(Run times) {
  std::vector<Run> runs;
  for (std::size_t first = 0, end = 1; end <= times.size(); ++end) {
    if (end < times.size() && std::abs(times[end] - times[end - 1]) < kLeap) continue;
    runs.push_back(times.subspan(first, end - first));
    first = end;
  }
  return runs;
}

// Whether rows of one date fit between their neighbours in the file once their date is changed. A reading
// that was only logged late has no such place: its neighbours follow one another.
bool is_out_of_place(Run times, std::size_t first, std::size_t end, double spacing) {
  const double length = times[end - 1] - times[first];
  const bool has_before = first > 0;
  const bool has_after = end < times.size();
  const bool against_order =
      (has_before && times[first] < times[first - 1]) || (has_after && times[end] < times[end - 1]);
  if (!against_order || length < 0 || length >= kDay || (length > 0 && !(has_before && has_after))) {
    return false;
  }
  const double before = has_before ? times[first - 1] : times[end] - 2 * spacing;
  const double after = has_after ? times[end] : before + 2 * spacing;
  // A wall clock's days differ by an hour across a clock change.
  return after - before < length + kLeap && std::ranges::any_of(
                                                std::initializer_list<double>{0, kHour, -kHour},
                                                [&](double change) {
                                                  const double since = times[first] + change - before;
                                                  const double moved =
                                                      before + since - kDay * std::floor(since / kDay);
                                                  return moved > before && moved + length < after;
                                                });
}

std::vector<bool> out_of_place(std::vector<double> times) {
  const auto count = [](const std::vector<double>& moves, auto compare) {
    return static_cast<double>(std::ranges::count_if(moves, [&](double move) { return compare(move, 0); }));
  };
  std::vector<double> moves = moves_of(times);
  const bool newest_first = count(moves, std::less()) > count(moves, std::greater());
  if (newest_first) {
    std::ranges::reverse(times);
    moves = moves_of(times);
  }
  std::vector<bool> strays(times.size());
  const double allowed_back = std::max(1.0, (1 - kInOrder) * static_cast<double>(moves.size()));
  if (count(moves, std::less()) > allowed_back) return strays;
  std::erase_if(moves, [](double move) { return move <= 0 || move >= kLeap; });
  if (moves.empty()) return strays;
  const double spacing = median_of(std::move(moves));

  std::size_t first = 0;
  for (const Run run : split_at_leaps(times)) {
    const bool stray = is_out_of_place(times, first, first + run.size(), spacing);
    std::fill_n(strays.begin() + static_cast<std::ptrdiff_t>(first), run.size(), stray);
    first += run.size();
  }
  if (newest_first) std::reverse(strays.begin(), strays.end());
  return strays;
}

// The first and last stamp to keep. At either end, a lone stamp a day or more away is left out, and so are
// one date's stamps that are a year away.
std::pair<double, double> true_extent(std::vector<double> stamps) {
  std::ranges::sort(stamps);
  stamps.erase(std::unique(stamps.begin(), stamps.end()), stamps.end());
  const std::vector<Run> runs = split_at_leaps(stamps);
  if (std::ranges::max(runs, {}, &Run::size).size() < kFewestOthers) return {stamps.front(), stamps.back()};
  std::vector<double> gaps = moves_of(stamps);
  double unusual = std::max(kLeap, kUnusual * median_of(gaps));
  if (runs.size() > kHabit) {
    std::ranges::nth_element(gaps, gaps.begin() + kHabit - 1, std::greater());
    unusual = std::max(unusual, kUnusual * gaps[kHabit - 1]);
  }
  const auto apart = [&](Run run, double gap) {
    if (run.size() == 1) return gap >= unusual;
    return gap >= kWrongYear && run.back() - run.front() < kDay && 2 * run.size() < stamps.size();
  };
  std::size_t first = 0;
  std::size_t last = runs.size() - 1;
  while (first < last && apart(runs[last], runs[last].front() - runs[last - 1].back())) --last;
  while (first < last && apart(runs[first], runs[first + 1].front() - runs[first].back())) ++first;
  return {runs[first].front(), runs[last].back()};
}

}  // namespace

std::vector<bool> stray_stamps(std::span<const double> times) {
  std::vector<bool> strays(times.size());
  if (split_at_leaps(times).size() <= 1) return strays;
  std::vector<std::size_t> rows;
  std::vector<double> known;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (!std::isfinite(times[row])) continue;
    rows.push_back(row);
    known.push_back(times[row]);
  }
  if (rows.size() <= kFewestOthers) return strays;

  const std::vector<bool> misplaced = out_of_place(known);
  std::vector<double> others;
  for (std::size_t i = 0; i < known.size(); ++i) {
    if (!misplaced[i]) others.push_back(known[i]);
  }
  if (others.empty()) return strays;
  const auto [first, last] = true_extent(std::move(others));
  for (std::size_t i = 0; i < known.size(); ++i) {
    strays[rows[i]] = misplaced[i] || known[i] < first || known[i] > last;
  }
  return strays;
}

}  // namespace loadnow
