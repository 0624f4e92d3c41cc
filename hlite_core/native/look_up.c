/* Keep in `window` the two rows of a table between which `time` lies. A row is a time and its values. */
static void look_up(const double *rows, int count, int width, double period, double time, double *window) {
  int before = 0, after = count - 1;
  double shift;
  if (window[0] <= time && time < window[width]) return;
  shift = period > 0 ? period * floor(time / period) : 0;
  while (after - before > 1) {
    int middle = before + (after - before) / 2;
    if (rows[middle * width] + shift <= time) before = middle;
    else after = middle;
  }
  memcpy(window, rows + before * width, 2 * width * sizeof *window);
  window[0] += shift;
  window[width] += shift;
}
