/* An EMS plugin: raw readings in; alarms, and a forecast with its 90% band at every step, out.
 *
 * With no state file it makes a model from the host's settings, and fits it once it has seen two days of
 * load. A host that has older readings can play them in first. */
#include "plugin.h"

#include <errno.h>
#include <loadnow.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "history.h"

enum { HOUR = 3600, SHORTEST_HISTORY = 48 * HOUR };

typedef struct forecaster {
  const ems_host* host;
  loadnow_model* model;
  char* state_file;
  double* loads; /* three rows: forecast, low, high */
  int fitted;
  history past;    /* until then */
  double last_try; /* the time of the reading at which a fit last failed */
} forecaster;

static int failed(const forecaster* self, loadnow_code code) {
  if (code != LOADNOW_OK) self->host->log(loadnow_last_error());
  return code != LOADNOW_OK;
}

static void release(forecaster* self) {
  loadnow_free(self->model);
  history_clear(&self->past);
  free(self->state_file);
  free(self->loads);
  free(self);
}

/* A file that is there but cannot be opened is an error, and no reason to start again. */
static int is_absent(const char* path) {
  FILE* file = fopen(path, "rb");
  if (file == NULL) return errno == ENOENT;
  fclose(file);
  return 0;
}

static loadnow_code create(const ems_setting* settings, size_t count, loadnow_model** model) {
  loadnow_options* options = NULL;
  loadnow_code code = loadnow_options_create(&options);
  for (size_t i = 0; i < count && code == LOADNOW_OK; ++i) {
    code = loadnow_options_set(options, settings[i].name, settings[i].value);
  }
  if (code == LOADNOW_OK) code = loadnow_create(options, model);
  loadnow_options_free(options);
  return code;
}

static void* start(const ems_host* host, const char* state_file, const ems_setting* settings, size_t count) {
  forecaster* self = calloc(1, sizeof *self);
  if (self == NULL) return NULL;
  self->host = host;
  self->fitted = !is_absent(state_file);
  if (!failed(self, self->fitted ? loadnow_load(state_file, &self->model)
                                 : create(settings, count, &self->model))) {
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

/* Gaps may leave too little to fit on. Then it tries again every hour. */
static int gather(forecaster* self, double time, double value) {
  history* past = &self->past;
  if (!history_add(past, time, value)) {
    self->host->log("a time must be Unix seconds, and there must be memory to keep the reading");
    return 1;
  }
  if (fabs(time - past->times[0]) < SHORTEST_HISTORY || fabs(time - self->last_try) < HOUR) return 0;
  self->last_try = time;
  if (failed(self, loadnow_fit(self->model, past->times, past->values, past->count, NULL))) return 1;
  self->fitted = 1;
  history_clear(past);
  return publish(self) || failed(self, loadnow_save(self->model, self->state_file));
}

static int on_reading(void* state, double time, double value) {
  forecaster* self = state;
  if (!self->fitted) return gather(self, time, value);
  size_t closed = 0;
  if (failed(self, loadnow_ingest(self->model, &time, &value, 1, &closed))) return 1;
  return raise_alarms(self) || (closed > 0 && publish(self));
}

static int on_silence(void* state, double time) {
  const forecaster* self = state;
  if (!self->fitted) return 0;
  size_t closed = 0;
  if (failed(self, loadnow_advance(self->model, time, &closed))) return 1;
  return raise_alarms(self) || (closed > 0 && publish(self));
}

static int stop(void* state) {
  forecaster* self = state;
  const int result = self->fitted && failed(self, loadnow_save(self->model, self->state_file));
  release(self);
  return result;
}

const ems_plugin plugin = {start, on_reading, on_silence, stop};
