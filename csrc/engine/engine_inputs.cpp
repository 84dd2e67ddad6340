// How an engine uses what else is known.
#include <algorithm>

#include "engine/engine.hpp"
#include "engine/replay.hpp"

namespace loadnow {

SecondStage& Engine::second_stage() {
  if (!second_stage_) {
    second_stage_ = std::make_unique<SecondStage>(config_);
    std::ranges::copy(model_forecast_, second_stage_->model_forecast().begin());
  }
  return *second_stage_;
}

// The cleaner cannot judge a jump until it knows which are scheduled, so effects are sought without it.
void Engine::add_inputs(Series series, std::span<const InputColumn> columns) {
  if (columns.empty()) return;
  Config unfiltered = config_;
  unfiltered.cleaner.enabled = false;
  Progress unwatched;
  second_stage().add_inputs(config_, columns, clean(unfiltered, series, unwatched), history());
}

std::span<const OtherInput> Engine::inputs() const {
  return second_stage_ ? second_stage_->inputs() : std::span<const OtherInput>();
}

void Engine::check_inputs(std::span<const InputColumn> columns) const { require_known(columns, inputs()); }

void Engine::inform(std::span<const InputColumn> columns) {
  for (const InputColumn& column : columns) column.validate();
  if (inputs().empty()) return;
  second_stage_->inform(columns, origin());
  revise();
}

void Engine::revise() {
  if (second_stage_ && history().end() > 0 && stage_ != Stage::kPrepared) complete_forecast();
}

Past Engine::past() {
  return {.history = known_load() != nullptr ? known_load()->rest() : history(),
          .calendar = intake_.calendar()};
}

double Engine::known_change(std::int64_t step_end) {
  return second_stage_ ? second_stage_->open_step(intake_.calendar(), step_end) : 0;
}

}  // namespace loadnow
