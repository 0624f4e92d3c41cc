/* What Python calls. The model's words and reals are passed in, so one library serves all models with its laws. */
#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

EXPORT void hlite_run(const Word *words, const double *reals, double *s, int routine) {
  run(words, reals, s, words[routine]);
}

/* Step to each time and fill its row. Returns how many were reached without a fault. */
EXPORT size_t hlite_sample(const Word *words, const double *reals, double *s, const double *times, size_t count,
                           const size_t *offsets, size_t width, double *rows) {
  size_t row, column;
  for (row = 0; row < count; row++) {
    s[words[AT_UNTIL]] = times[row];
    run(words, reals, s, words[AT_STEP]);
    if (s[words[AT_FAULT]] != 0) break;
    for (column = 0; column < width; column++) *rows++ = s[offsets[column]];
  }
  return row;
}
