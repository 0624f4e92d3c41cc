/* What the programs that misuse an FMU share: a logger, a source of odd values, and a count of allocations. */
#include <assert.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const double odd[] = {0, 1, 0.5, 20, 60, 900, -1, -300, 1e300, 1e-300, 1e19, HUGE_VAL, -HUGE_VAL, NAN};
static int messages;
static unsigned seed = 1;

static void logger(void *environment, const char *name, fmi2Status status, const char *category, const char *format, ...) {
  char text[5000];
  va_list values;
  va_start(values, format);
  vsnprintf(text, sizeof text, format, values);
  va_end(values);
  assert(name && category && *text);
  messages += status == fmi2Error;
}

static unsigned pick(unsigned count) { return ((seed = seed * 1664525u + 1013904223u) >> 8) % count; }
static void *or_null(void *pointer) { return pick(12) ? pointer : 0; }
static const fmi2CallbackFunctions callbacks = {logger, calloc, free, 0, 0};

static fmi2Component started_as(fmi2Type type, double time) {
  fmi2Component c = fmi2Instantiate("100%s#", type, TEXT(FACT(GUID)), 0, &callbacks, 0, 1);
  assert(c && !fmi2SetupExperiment(c, 0, 0, time, 0, 0) && !fmi2EnterInitializationMode(c) && !fmi2ExitInitializationMode(c));
  return c;
}

/* The sanitizer calls these around every allocation. */
static long allocations, live;
void __sanitizer_malloc_hook(const volatile void *pointer, size_t size) { allocations++, live++; }
void __sanitizer_free_hook(const volatile void *pointer) { live--; }
