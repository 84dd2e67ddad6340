/* An EMS plugin: raw readings in; alarms, and a forecast with its 90% band at every step, out. */
#include "plugin.h"

#include <loadnow.h>
#include <stdlib.h>
#include <string.h>

typedef struct forecaster {
  const ems_host* host;
  loadnow_model* model;
  char* state_file;
  double* loads; /* three rows: forecast, low, high */
} forecaster;

static int failed(const forecaster* self, loadnow_code code) {
  if (code != LOADNOW_OK) self->host->log(loadnow_last_error());
  return code != LOADNOW_OK;
}

static void release(forecaster* self) {
  loadnow_free(self->model);
  free(self->state_file);
  free(self->loads);
  free(self);
}

static void* start(const ems_host* host, const char* state_file) {
  forecaster* self = calloc(1, sizeof *self);
  if (self == NULL) return NULL;
  self->host = host;
  if (!failed(self, loadnow_load(state_file, &self->model))) {
    self->state_file = strdup(state_file);
    self->loads = calloc(3 * loadnow_horizon(self->model), sizeof(double));
    if (self->state_file != NULL && self->loads != NULL) return self;
  }
  release(self);
  return NULL;
}

static int raise_alarms(const forecaster* self) {
  loadnow_event event;
  size_t count = 0;
  while (!failed(self, loadnow_take_events(self->model, &event, 1, &count))) {
    if (count == 0) return 0;
    self->host->alarm(event.time, loadnow_flag_name(event.kind), event.raw, event.repaired);
  }
  return 1;
}

static int publish(const forecaster* self) {
  const double level = 90;
  const size_t horizon = loadnow_horizon(self->model);
  loadnow_status status;
  if (failed(self, loadnow_predict(self->model, &level, 1, self->loads, 3 * horizon, &status))) return 1;
  for (size_t i = 0; i < horizon; ++i) {
    const int64_t target = status.origin + (int64_t)(i + 1) * loadnow_step(self->model);
    self->host->publish(target, self->loads[i], self->loads[horizon + i], self->loads[2 * horizon + i],
                        status.stale_steps);
  }
  return 0;
}

static int on_reading(void* state, double time, double value) {
  const forecaster* self = state;
  size_t closed = 0;
  if (failed(self, loadnow_ingest(self->model, &time, &value, 1, &closed))) return 1;
  return raise_alarms(self) || (closed > 0 && publish(self));
}

static int on_silence(void* state, double time) {
  const forecaster* self = state;
  size_t closed = 0;
  if (failed(self, loadnow_advance(self->model, time, &closed))) return 1;
  return raise_alarms(self) || (closed > 0 && publish(self));
}

static int stop(void* state) {
  forecaster* self = state;
  const int result = failed(self, loadnow_save(self->model, self->state_file));
  release(self);
  return result;
}

const ems_plugin plugin = {start, on_reading, on_silence, stop};
