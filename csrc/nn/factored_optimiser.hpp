// RMSProp for small batches, with a weight's variance taken as that of its input times that of its unit's
// slope. The gradient is never written out, and the state is a number for each input and each unit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "nn/mlp.hpp"

namespace loadnow {

class FactoredOptimiser {
 public:
  explicit FactoredOptimiser(const Mlp& network);

  // After `forward` and `propagate`. Overwrites x and the workspace. A layer whose inputs or slopes are not
  // finite stays as it was.
  void step(Mlp& network, float* x, std::size_t rows, Workspace& workspace, float rate, float weight_decay);

  void serialize(Archive& archive);

 private:
  struct Variances {
    AlignedVector<float> inputs, slopes;
    void serialize(Archive& archive) { archive(inputs, slopes); }
  };

  std::vector<Variances> layers_;
  std::int64_t steps_ = 0;
};

}  // namespace loadnow
