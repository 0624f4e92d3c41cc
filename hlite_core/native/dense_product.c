/* z += x y, with matrices stored by columns. It adds in the order of CasADi's own, in loops that can be vectorised. */
FREQUENT static void dense_product(const double *restrict x, int rows, int inner, const double *restrict y, int columns,
                                   double *restrict z) {
  int column, k, i;
  for (column = 0; column < columns; column++, y += inner, z += rows) {
    const double *a = x;
    for (k = 0; k + 4 <= inner; k += 4, a += 4 * rows)
      for (i = 0; i < rows; i++)
        z[i] = z[i] + a[i] * y[k] + a[i + rows] * y[k + 1] + a[i + 2 * rows] * y[k + 2] + a[i + 3 * rows] * y[k + 3];
    for (; k < inner; k++, a += rows)
      for (i = 0; i < rows; i++) z[i] += a[i] * y[k];
  }
}
