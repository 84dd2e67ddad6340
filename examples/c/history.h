/* The readings that a plugin keeps until it can fit. */
#ifndef HISTORY_H
#define HISTORY_H

#include <stddef.h>

typedef struct history {
  double* times;
  double* values;
  size_t count, capacity;
} history;

/* Returns 0 if memory ran out, or for a time that loadnow_fit would refuse. */
int history_add(history* self, double time, double value);
void history_clear(history* self);

#endif /* HISTORY_H */
