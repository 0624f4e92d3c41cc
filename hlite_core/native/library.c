/* What Python calls in a compiled program. */
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

EXPORT size_t hlite_work_size(void) { return sizeof(struct Work); }
EXPORT void hlite_initialise(double *s, struct Work *w) { routine_initialise(s, w); }
EXPORT void hlite_restart(double *s, struct Work *w) { routine_restart(s, w); }
EXPORT void hlite_step(double *s, struct Work *w) { routine_step(s, w); }

/* Step to each time and fill its row. Returns how many were reached without a fault. */
EXPORT size_t hlite_sample(double *s, struct Work *w, const double *times, size_t count, const size_t *offsets,
                           size_t width, double *rows) {
  size_t row, column;
  for (row = 0; row < count; row++) {
    s[AT_UNTIL] = times[row];
    routine_step(s, w);
    if (s[AT_FAULT] != 0) break;
    for (column = 0; column < width; column++) *rows++ = s[offsets[column]];
  }
  return row;
}
