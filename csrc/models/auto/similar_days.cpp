#include "models/auto/similar_days.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace loadnow {
namespace {

// Days are compared by their changes over these many steps, and by their level.
constexpr std::array<Index, 6> kLags = {3, 6, 12, 24, 48, SimilarDays::kLongestLag};
constexpr double kLevelWeight = 2;
constexpr double kOtherKindPrior = 0.5;
constexpr double kLeastDistance = 0.02;  // of the mean, so that no chance likeness takes all the weight

}  // namespace

void SimilarDays::add(Index position, Index age, bool same_kind_of_day) {
  positions_.at(count_) = position;
  priors_[count_++] = (same_kind_of_day ? 1 : kOtherKindPrior) / std::sqrt(static_cast<double>(age));
}

// Each comparison is in units of its own mean over the days, so the result has a mean of 1.
SimilarDays::ByDay SimilarDays::distances(const History& history, Index now) const {
  ByDay distances{};
  const auto compare = [&](double weight, auto measure) {
    ByDay squares{};
    const double today = measure(now);
    for (std::size_t day = 0; day < count_; ++day)
      squares[day] = std::pow(measure(positions_[day]) - today, 2);
    const double sum = std::reduce(squares.begin(), squares.end());
    if (!std::isnormal(sum)) return;
    const double factor = weight / (kLevelWeight + kLags.size()) * static_cast<double>(count_) / sum;
    for (std::size_t day = 0; day < count_; ++day) distances[day] += factor * squares[day];
  };
  compare(kLevelWeight, [&](Index at) { return history[at].value; });
  for (const Index lag : kLags)
    compare(1, [&](Index at) { return history[at].value - history[at - lag].value; });
  return distances;
}

SimilarDays::Facts SimilarDays::describe(const History& history, Index now, Index horizon) const {
  if (count_ < 2) return {};
  ByDay weights = distances(history, now);
  std::ranges::transform(weights, priors_, weights.begin(), [](double distance, double prior) {
    const double floored = distance + kLeastDistance;
    return prior / (floored * floored * floored);
  });
  const double per_weight = 1 / std::reduce(weights.begin(), weights.end());
  const double per_prior = 1 / std::reduce(priors_.begin(), priors_.end());

  struct Point {
    Index ahead;
    double usual = 0, contrast = 0;
  };
  const auto point = [&](Index ahead) {
    Point sum{.ahead = ahead};
    for (std::size_t day = 0; day < count_; ++day) {
      const double load = history[std::min(positions_[day] + ahead, now)].value - history[now].value;
      sum.usual += priors_[day] * per_prior * load;
      sum.contrast += (weights[day] * per_weight - priors_[day] * per_prior) * load;
    }
    return sum;
  };
  const auto slope = [](const Point& from, const Point& to, double Point::* course) {
    return (to.*course - from.*course) / static_cast<double>(std::max<Index>(to.ahead - from.ahead, 1));
  };
  const std::array points = {point(-24),
                             point(-12),
                             point(-3),
                             point(0),
                             point((horizon + 5) / 6),
                             point((5 * horizon + 11) / 12),
                             point((2 * horizon + 2) / 3),
                             point(horizon),
                             point(horizon + 24)};
  const Point& present = points[3];
  const Point soon_after = point(horizon + 6);
  Facts facts{.usual_changes = {slope(points[7], soon_after, &Point::usual),
                                slope(soon_after, points[8], &Point::usual)},
              .levels = {present.contrast, -present.usual}};
  for (std::size_t span = 0; span < facts.changes.size(); ++span)
    facts.changes[span] = slope(points[span], points[span + 1], &Point::contrast);
  return facts;
}

}  // namespace loadnow
