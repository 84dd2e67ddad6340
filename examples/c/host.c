/* A stand-in for an EMS: host PLUGIN STATE_FILE [NAME=VALUE...] < scans
 *
 * A scan is a line `time,value` in Unix seconds, or a time alone when the meter was silent. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plugin.h"

#ifdef _WIN32
#include <windows.h>
#define open_library(path) LoadLibraryA(path)
#define find_symbol(library, name) (const void*)(uintptr_t)GetProcAddress(library, name)
#define library_error() "cannot load the plugin, or loadnow.dll"
#define close_library(library) FreeLibrary(library)
#else
#include <dlfcn.h>
#define open_library(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define find_symbol(library, name) dlsym(library, name)
#define library_error() dlerror()
#define close_library(library) dlclose(library)
#endif

enum { MOST_SETTINGS = 32 };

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

/* Returns 0 unless each word is NAME=VALUE. */
static int read_settings(char** words, int count, ems_setting* settings) {
  for (int i = 0; i < count; ++i) {
    char* sign = strchr(words[i], '=');
    if (sign == NULL || i == MOST_SETTINGS) return 0;
    *sign = '\0';
    settings[i] = (ems_setting){words[i], sign + 1};
  }
  return 1;
}

int main(int argc, char** argv) {
  static const ems_host host = {publish, raise_alarm, log_message};
  ems_setting settings[MOST_SETTINGS];
  if (argc < 3 || !read_settings(argv + 3, argc - 3, settings)) {
    log_message("usage: host PLUGIN STATE_FILE [NAME=VALUE...] < scans");
    return EXIT_FAILURE;
  }
  void* library = open_library(argv[1]);
  const ems_plugin* plugin = library == NULL ? NULL : find_symbol(library, "plugin");
  if (plugin == NULL) {
    log_message(library_error());
    return EXIT_FAILURE;
  }
  void* state = plugin->start(&host, argv[2], settings, (size_t)(argc - 3));
  if (state == NULL) return EXIT_FAILURE;

  char line[256];
  while (fgets(line, sizeof line, stdin) != NULL) scan(plugin, state, line);

  const int failed = plugin->stop(state);
  close_library(library);
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
