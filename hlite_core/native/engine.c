/* Carries out a model's words. There is no physics and no scheme in this file, so it is the same for every model. */
#ifdef IN_PARTS
extern const Law laws[];
#endif

#ifdef __GNUC__
#define ALWAYS_INLINE __attribute__((always_inline)) static inline
#define NEVER_INLINE __attribute__((noinline)) static
#else
#define ALWAYS_INLINE static inline
#define NEVER_INLINE static
#endif

/* Each row has the words: target, base, an extra cell if its form has one, and then `length` pairs. */
ALWAYS_INLINE const Word *do_rows(double *s, const Word *row, int count, enum Form form, int length) {
  const int head = form == FORM_EXCHANGE || form == FORM_SCALED ? 3 : 2;
  for (; count; count--, row += head + 2 * length) {
    const Word *pair = row + head;
    const double extra = head == 3 ? s[row[2]] : 0;
    double sum = s[row[1]];
    int left = length;
#define ADD_PAIR(k) sum += s[pair[2 * k]] * (form == FORM_EXCHANGE ? s[pair[2 * k + 1]] - extra : s[pair[2 * k + 1]])
    for (; left >= 4; left -= 4, pair += 8) { ADD_PAIR(0); ADD_PAIR(1); ADD_PAIR(2); ADD_PAIR(3); }
    if (left > 0) ADD_PAIR(0);
    if (left > 1) ADD_PAIR(1);
    if (left > 2) ADD_PAIR(2);
    s[row[0]] = form == FORM_SCALED ? sum * extra : form == FORM_PIVOT ? -1 / sum : sum;
  }
  return row;
}

/* z = x y, of matrices that are stored by columns. */
NEVER_INLINE void multiply(double *restrict z, const double *restrict x, const double *restrict y, int rows, int inner,
                           int columns) {
  int column, k, i;
  memset(z, 0, (size_t)rows * columns * sizeof *z);
  for (column = 0; column < columns; column++, y += inner, z += rows) {
    const double *a = x;
    for (k = 0; k + 4 <= inner; k += 4, a += 4 * rows)
      for (i = 0; i < rows; i++)
        z[i] = z[i] + a[i] * y[k] + a[i + rows] * y[k + 1] + a[i + 2 * rows] * y[k + 2] + a[i + 3 * rows] * y[k + 3];
    for (; k < inner; k++, a += rows)
      for (i = 0; i < rows; i++) z[i] += a[i] * y[k];
  }
}

/* Take row `pivot` of one column out of its other rows, after swapping it with row k. */
static void eliminate_in(double *restrict column, const double *restrict factors, int size, int k, int pivot) {
  const double lead = column[pivot] / factors[k];
  int i;
  column[pivot] = column[k];
  if (lead != 0)
    for (i = 0; i < size; i++) column[i] -= factors[i] * lead;
  column[k] = lead;
}

/* Gauss-Jordan elimination with partial pivoting. The right sides b become the solutions. */
NEVER_INLINE void solve_dense(double *a, double *b, int size, int columns) {
  int k, i, j;
  for (k = 0; k < size; k++) {
    double *factors = a + (size_t)k * size, swapped;
    int pivot = k;
    for (i = k + 1; i < size; i++)
      if (fabs(factors[i]) > fabs(factors[pivot])) pivot = i;
    swapped = factors[pivot], factors[pivot] = factors[k], factors[k] = swapped;
    for (j = k + 1; j < size; j++) eliminate_in(a + (size_t)j * size, factors, size, k, pivot);
    for (j = 0; j < columns; j++) eliminate_in(b + (size_t)j * size, factors, size, k, pivot);
  }
}

/* Keep in each table's window the two rows between which its clock lies. Gives whether any window has moved.
   A table's words are: where its period and its rows are among the reals, their count and width, its window, its clock. */
NEVER_INLINE int look_up(const Word *table, const double *reals, double *s) {
  int left, moved = 0;
  for (left = *table++; left; left--, table += 5) {
    const double period = reals[table[0]], *rows = reals + table[0] + 1, time = s[table[4]];
    const int width = table[2];
    double *window = s + table[3], shift;
    int before = 0, after = table[1] - 1;
    if (window[0] <= time && time < window[width]) continue;
    shift = period > 0 ? period * floor(time / period) : 0;
    while (after - before > 1) {
      const int middle = before + (after - before) / 2;
      if (rows[(size_t)middle * width] + shift <= time) before = middle;
      else after = middle;
    }
    memcpy(window, rows + (size_t)before * width, 2 * width * sizeof *window);
    window[0] += shift;
    window[width] += shift;
    moved = 1;
  }
  return moved;
}

#define ROWS_OF_LENGTH(form, place, length) \
  case CODE_ROWS + form * (UNROLLED_LENGTHS + 1) + place: at = do_rows(s, at + 2, at[0], form, length); break;
#define ROWS_OF_FORM(form)                                                                                  \
  ROWS_OF_LENGTH(form, 0, 0) ROWS_OF_LENGTH(form, 1, 1) ROWS_OF_LENGTH(form, 2, 2) ROWS_OF_LENGTH(form, 3, 3) \
  ROWS_OF_LENGTH(form, 4, 4) ROWS_OF_LENGTH(form, UNROLLED_LENGTHS, at[1])

/* From the word `start` to its return. Gives 1 if a fault has stopped it. */
static int run(const Word *words, const double *reals, double *s, Word start) {
  const Word *at = words + start;
  for (;;) {
    switch (*at++) {
      case CODE_RETURN: return 0;
      case CODE_RUN: if (run(words, reals, s, *at++)) return 1; break;
      case CODE_UNLESS: at = s[at[0]] != 0 ? at + 2 : words + at[1]; break; /* the flag, and where to go without it */
      case CODE_JUMP: at = words + *at; break;
      case CODE_STOP: if (s[*at++] != 0) return 1; break;
      case CODE_LOOK_UP: if (look_up(words + words[AT_TABLES], reals, s)) s[*at] = 1; at++; break;
      case CODE_LAW: at = laws[*at](s, at + 1); break;
      case CODE_PRODUCT: multiply(s + at[0], s + at[1], s + at[2], at[3], at[4], at[5]); at += 6; break;
      case CODE_DENSE_SOLVE: solve_dense(s + at[0], s + at[1], at[2], at[3]); at += 4; break;
      ROWS_OF_FORM(FORM_SUM) /* the number of rows and of their pairs, then the rows */
      ROWS_OF_FORM(FORM_EXCHANGE)
      ROWS_OF_FORM(FORM_SCALED)
      ROWS_OF_FORM(FORM_PIVOT)
    }
  }
}
