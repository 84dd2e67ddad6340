/* What the host expects of a plugin. It stands for an EMS's own interface, and knows nothing of loadnow. */
#ifndef PLUGIN_H
#define PLUGIN_H

#include <stddef.h>
#include <stdint.h>

typedef struct ems_host {
  void (*publish)(int64_t target_time, double forecast, double low, double high, int64_t stale_steps);
  void (*alarm)(double time, const char* kind, double raw, double repaired);
  void (*log)(const char* message);
} ems_host;

typedef struct ems_setting {
  const char* name;
  const char* value;
} ems_setting;

/* A plugin exports one of these as `plugin`. `start` returns NULL on failure, the others nonzero. */
typedef struct ems_plugin {
  void* (*start)(const ems_host* host, const char* state_file, const ems_setting* settings, size_t count);
  int (*on_reading)(void* self, double time, double value);
  int (*on_silence)(void* self, double time);
  int (*stop)(void* self);
} ems_plugin;

#endif /* PLUGIN_H */
