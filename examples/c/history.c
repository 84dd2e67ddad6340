#include "history.h"

#include <stdlib.h>

static int grow(double** numbers, size_t capacity) {
  double* larger = realloc(*numbers, capacity * sizeof(double));
  if (larger != NULL) *numbers = larger;
  return larger != NULL;
}

int history_add(history* self, double time, double value) {
  const double year_10000 = 253402300800.0;
  if (!(time >= 0 && time < year_10000)) return 0;
  if (self->count == self->capacity) {
    const size_t capacity = 2 * self->capacity + 1024;
    if (!grow(&self->times, capacity) || !grow(&self->values, capacity)) return 0;
    self->capacity = capacity;
  }
  self->times[self->count] = time;
  self->values[self->count++] = value;
  return 1;
}

void history_clear(history* self) {
  free(self->times);
  free(self->values);
  *self = (history){0};
}
