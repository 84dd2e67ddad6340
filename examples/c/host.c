/* A stand-in for an EMS: host PLUGIN STATE_FILE < scans
 *
 * A scan is a line `time,value` in Unix seconds, or a time alone when the meter was silent. */
#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "plugin.h"

static void publish(int64_t target_time, double forecast, double low, double high, int64_t stale_steps) {
  printf("forecast,%" PRId64 ",%.17g,%.17g,%.17g,%" PRId64 "\n", target_time, forecast, low, high,
         stale_steps);
}

static void raise_alarm(double time, const char* kind, double raw, double repaired) {
  printf("%s,%.17g,%.17g,%.17g\n", kind, time, raw, repaired);
}

static void log_message(const char* message) { fprintf(stderr, "%s\n", message); }

static void scan(const ems_plugin* plugin, void* state, const char* line) {
  char* rest = NULL;
  const double time = strtod(line, &rest);
  const int silent = *rest != ',';
  const char* field = silent ? line : rest + 1;
  const double value = strtod(field, &rest);
  if (rest == field || (*rest != '\n' && *rest != '\r' && *rest != '\0')) {
    log_message("a scan must be `time,value` or `time`");
  } else if (silent) {
    plugin->on_silence(state, time);
  } else {
    plugin->on_reading(state, time, value);
  }
}

int main(int argc, char** argv) {
  static const ems_host host = {publish, raise_alarm, log_message};
  if (argc != 3) {
    log_message("usage: host PLUGIN STATE_FILE < scans");
    return EXIT_FAILURE;
  }
  void* library = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
  const ems_plugin* plugin = library == NULL ? NULL : dlsym(library, "plugin");
  if (plugin == NULL) {
    log_message(dlerror());
    return EXIT_FAILURE;
  }
  void* state = plugin->start(&host, argv[2]);
  if (state == NULL) return EXIT_FAILURE;

  char line[256];
  while (fgets(line, sizeof line, stdin) != NULL) scan(plugin, state, line);

  const int failed = plugin->stop(state);
  dlclose(library);
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
