/* A C host's loop: set one input, step, get some outputs. */
#define _POSIX_C_SOURCE 199309L
#include <stddef.h>
#include <time.h>

typedef int (*Access)(void *, const unsigned *, size_t, double *);
typedef int (*Step)(void *, double, double, int);

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* Gives the seconds that all steps took, or -1 after an error. `each`, if not null, gets those of every step. */
__attribute__((visibility("default"))) double drive(void *fmu, Access set, Step step, Access get, double length, size_t count,
    unsigned input, double *values, const unsigned *outputs, size_t width, double *rows, double *each) {
  double start = seconds();
  for (size_t i = 0; i < count; i++) {
    double before = each ? seconds() : 0;
    if (set(fmu, &input, input != 0, values + i) || step(fmu, i * length, length, 1) || get(fmu, outputs, width, rows + i * width))
      return -1;
    if (each) each[i] = seconds() - before;
  }
  return seconds() - start;
}
