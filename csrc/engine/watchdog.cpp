#include "engine/watchdog.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace loadnow {
namespace {

constexpr Index kLongestLead = 12;
constexpr double kRecentHours = 1, kFewestRecentSteps = 8, kUsualDays = 7;
// An excess of 0.5 is an error of three times persistence's, plus its usual one; 0.1 is about a third of
// that.
constexpr double kExcessToFallBack = 0.5, kExcessToResume = 0.1;
constexpr double kLargestError = 10;  // in usual errors: no single one counts for more

constexpr Index kRecentChanges = 24;
constexpr double kErrorGrowth = 0.75;  // the power of the lead

}  // namespace

Watchdog::Watchdog(const Config& config)
    : lead_(std::min(config.steps_ahead(), kLongestLead)),
      recent_steps_(std::max(kRecentHours * kHour / static_cast<double>(config.step), kFewestRecentSteps)),
      usual_steps_(kUsualDays * static_cast<double>(config.steps_per_day())),
      issued_(static_cast<std::size_t>(lead_)) {}

void Watchdog::score(const History& history) {
  const Index now = history.newest();
  if (issued_.end() < lead_ || now < lead_) return;
  const Step& last = history[now - 1];
  const Step& origin = history[now - lead_];
  if (history[now].flag != Flag::kOk || last.flag != Flag::kOk || origin.flag != Flag::kOk) return;
  const double value = history[now].value;
  const double model = std::abs(value - next_) + std::abs(value - issued_[issued_.end() - lead_]);
  const double persistence = std::abs(value - last.value) + std::abs(value - origin.value);
  const double usual = usual_error_.value;
  usual_error_.add(usual > 0 ? std::min(persistence, kLargestError * usual) : persistence, usual_steps_);

  // The usual error keeps a small miss on a flat stretch from counting as a failure.
  const double total = model + persistence + usual_error_.value + 1e-6 * std::abs(value) + kTinyScale;
  excess_ += (clip((model - persistence) / total, 1.0) - excess_) / recent_steps_;
  distrusts_model_ = excess_ > (distrusts_model_ ? kExcessToResume : kExcessToFallBack);
}

void Watchdog::expect(std::span<const double> forecast) {
  next_ = forecast.front();
  issued_.extend() = forecast[static_cast<std::size_t>(lead_ - 1)];
}

// Errors are taken to follow Laplace's law. The two largest changes are left out: they began the trouble.
void persistence_reach(const History& history, double level, std::span<double> reach) {
  std::array<double, kRecentChanges> changes{};
  const Index count = confine<Index>(history.newest() - history.begin(), 0, kRecentChanges);
  for (Index back = 0; back < count; ++back) {
    const Index position = history.newest() - back;
    changes[static_cast<std::size_t>(back)] =
        confine(std::abs(history[position].load - history[position - 1].load), 0.0, 1e100);
  }
  std::sort(changes.begin(), changes.begin() + count);
  const Index kept = std::max<Index>(count - 2, 1);
  const double mean = std::reduce(changes.begin(), changes.begin() + kept) / static_cast<double>(kept);
  for (std::size_t ahead = 0; ahead < reach.size(); ++ahead)
    reach[ahead] = -std::log1p(-level / 100) * mean * std::pow(static_cast<double>(ahead + 1), kErrorGrowth);
}

}  // namespace loadnow
