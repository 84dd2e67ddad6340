#include "engine/methods.hpp"

#include "intervals/intervals.hpp"
#include "models/auto/auto_model.hpp"
#include "models/wnn/wavelet_model.hpp"

namespace loadnow {

std::unique_ptr<Model> make_model(const Config& config) {
  require_option(config.method != Method::kShared, "method", "'shared' is for fleets");
  if (config.method == Method::kWavelet) return std::make_unique<WaveletModel>(config);
  return std::make_unique<AutoModel>(config);
}

std::unique_ptr<Bands> make_bands(const Config& config, const Model& model) {
  return std::make_unique<Intervals>(config, model.hidden_size());
}

}  // namespace loadnow
