// What a model's handle holds.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "capi/boundary.hpp"
#include "engine/engine.hpp"
#include "support/guarded.hpp"

struct loadnow_model {
  struct State {
    loadnow::Config config;                   // for the next fit
    std::unique_ptr<loadnow::Engine> engine;  // null before the first
  };

  std::size_t horizon;
  std::size_t threads;
  std::atomic<std::int64_t> step;  // 0 while the fit has yet to choose it
  loadnow::Guarded<State> state;
  std::mutex fitting;
  std::vector<loadnow::InputColumn> inputs;  // for the next fit, under that lock
};

namespace loadnow::capi {

template <class Use>
auto use_engine(loadnow_model* model, Use use) {
  return required(model, "model").state.with([&](loadnow_model::State& state) {
    if (!state.engine) throw NotFitted();
    return use(*state.engine);
  });
}

template <class Use>
loadnow_code with_engine(loadnow_model* model, Use use) {
  return call([&] { use_engine(model, use); });
}

}  // namespace loadnow::capi
