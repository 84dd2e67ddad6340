#include "models/shared/band_factors.hpp"

#include <algorithm>
#include <cmath>

#include "support/numeric.hpp"

namespace loadnow::shared {
namespace {

// The share of errors beyond one edge, for the levels 25, 50, 67, 80, 90, 95, 98.75 and 99.8.
constexpr Eight::Array kTails = {0.375F, 0.25F, 0.165F, 0.1F, 0.05F, 0.025F, 0.00625F, 0.001F};
// Rare errors take longer strides, or their factors would never move.
constexpr Eight::Array kStrides = {0.5F, 0.6F, 0.7F, 0.8F, 1, 1.4F, 2.5F, 5};
constexpr float kSmallest = 0.01F;
constexpr float kLargest = 100;

Eight nudged(Eight factors, float miss, float reach, float rate) {
  const Eight beyond = Eight(miss).exceeds(factors * reach);
  return (factors * (1 + rate * Eight::load(kStrides.data()) * (beyond - Eight::load(kTails.data()))))
      .confined(kSmallest, kLargest);
}

}  // namespace

void BandFactors::learn(float error, float below, float above, float rate) {
  below_ = nudged(below_, -error, below, rate);
  above_ = nudged(above_, error, above, rate);
}

// Linear in the logarithm of the tail, as a Laplace law's quantiles are.
double BandFactors::interpolate(Eight factors, double level) {
  const double tail = (1 - level / 100) / 2;
  double inner_tail = 0.5;
  double inner = 0;
  for (std::size_t knot = 0;; ++knot) {
    const double outer = std::max<double>(inner, confine(factors[knot], kSmallest, kLargest));
    if (tail >= kTails[knot] || knot + 1 == kTails.size())
      return inner + (outer - inner) * std::log(inner_tail / tail) / std::log(inner_tail / kTails[knot]);
    inner_tail = kTails[knot];
    inner = outer;
  }
}

}  // namespace loadnow::shared
