// The network's first training, on a sample of all series' history.
#pragma once

#include <cstddef>
#include <span>

#include "models/shared/network.hpp"
#include "support/progress.hpp"
#include "support/random.hpp"

namespace loadnow::shared {

// Sets the weights and the band factors, and leaves `origins` shuffled. The number of draws is bounded, and
// the number of threads changes no result.
void train_in_bulk(Network& network, std::span<Origin> origins, Random& random, std::size_t threads,
                   Progress& progress, double share);

}  // namespace loadnow::shared
