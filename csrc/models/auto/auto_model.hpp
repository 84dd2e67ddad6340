// The default method: profiles, then a linear stage, then networks that learn what those leave over.
#pragma once

#include <vector>

#include "models/auto/combiner.hpp"
#include "models/auto/features.hpp"
#include "models/model.hpp"
#include "nn/learner.hpp"
#include "nn/ridge.hpp"

namespace loadnow {

class AutoModel final : public Model {
 public:
  explicit AutoModel(const Config& config);

  void observe(Past past, Index changed_from) override {
    frames_.record(past, past.history.newest(), changed_from);
  }
  void fit(Past past, std::size_t threads, Progress& progress, double share) override;
  void end_fit() override;
  void learn(Past past) override;
  void forecast(Past past, Index first, std::size_t count, double* out) override;
  [[nodiscard]] std::size_t hidden_size() const override;
  void hidden(std::size_t row, float* out) const override;
  void serialize(Archive& archive) override;

 private:
  void replay(Index newest_origin, Index newest);

  std::size_t horizon_;
  Index delay_, day_;
  Frames frames_;
  Features features_;
  Ridge ridge_;
  std::vector<Learner> members_;
  Combiner combiner_;
  Random random_;
  Workspace workspace_;
  AlignedVector<float> inputs_, targets_, linear_;
};

}  // namespace loadnow
