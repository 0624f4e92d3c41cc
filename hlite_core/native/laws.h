/* What the loops of the laws are written with. */
#define LAW(name) static const Word *name(double *s, const Word *words)
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#define RARE_LAW(name) __attribute__((noinline, optnone)) LAW(name) /* it runs once, so compiling it well would not pay */
#define IN_VECTORS _Pragma("clang loop vectorize(assume_safety) interleave(disable)")
#define IN_WIDE_VECTORS _Pragma("clang loop vectorize(assume_safety) vectorize_width(8) interleave(disable)")
#define ONE_BY_ONE _Pragma("clang loop vectorize(disable)")
#else
#define RARE_LAW(name) LAW(name)
#define IN_VECTORS
#define IN_WIDE_VECTORS
#define ONE_BY_ONE
#endif
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-variable"
#endif

#ifndef IN_PARTS
#define LOOP_EXP exp
#define LOOP_LOG log
#else
/* Without calls or branches these run in vector registers, several times as fast as the C library's, and within two
   units of the last digit. They rely on strict rounding, which only our own compiler flags ensure. */
#define LOOP_EXP branchless_exp
#define LOOP_LOG branchless_log
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

static inline uint64_t bits_of(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
static inline double double_of(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }

/* 2^k e^r, with k whole and |r| at most ln 2 / 2, by Taylor's series. */
__attribute__((always_inline)) static inline double branchless_exp(double x) {
  const double rounder = 0x1.8p52, shifted = x * 0x1.71547652b82fep0 + rounder, k = shifted - rounder;
  const double r = x - k * LN2_HIGH - k * LN2_LOW, r2 = r * r, r4 = r2 * r2;
  const double low = 1. / 2 + r * (1. / 6) + r2 * (1. / 24 + r * (1. / 120));
  const double middle = 1. / 720 + r * (1. / 5040) + r2 * (1. / 40320 + r * (1. / 362880));
  const double high = 1. / 3628800 + r * (1. / 39916800) + r2 * (1. / 479001600 + r * (1. / 6227020800));
  const double result = (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * double_of((bits_of(shifted) + 1023) << 52);
  return x < -708 ? 0 : x > 709 ? HUGE_VAL : result;
}

/* k ln 2 + 2 artanh(s), where x = 2^k m with m between √½ and √2, and s = (m - 1) / (m + 1). */
__attribute__((always_inline)) static inline double branchless_log(double x) {
  const uint64_t root_half = 0x3fe6a09e667f3bcd, moved = bits_of(x) + (0x3ff0000000000000 - root_half);
  const double k = double_of(moved >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
  const double m = double_of((moved & 0x000fffffffffffff) + root_half), s = (m - 1) / (m + 1);
  const double z = s * s, z2 = z * z, z4 = z2 * z2;
  const double low = 2. / 3 + z * (2. / 5) + z2 * (2. / 7 + z * (2. / 9));
  const double high = 2. / 11 + z * (2. / 13) + z2 * (2. / 15 + z * (2. / 17)) + z4 * (2. / 19);
  const double result = k * LN2_HIGH + (2 * s + (s * z * (low + z4 * high) + k * LN2_LOW));
  const double otherwise = x > 1 ? x : x >= 0 ? -HUGE_VAL : NAN;
  return (x >= 0x1p-1022) & (x < HUGE_VAL) ? result : otherwise;
}
#endif

/* A costly law is compiled twice, and takes the registers of AVX2 where there are any. The numbers are the same. */
#if defined(IN_PARTS) && defined(__x86_64__)
static int has_avx2(void) {
  static volatile int known = -1;
  if (known < 0) {
    const unsigned saved_by_system = 1 << 27, avx2 = 1 << 5, both_halves = 6;
    unsigned a, b, c, d;
    int found;
    __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(0), "c"(0));
    found = a >= 7;
    __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(1), "c"(0));
    found = found && c & saved_by_system;
    if (found) {
      __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
      found = (a & both_halves) == both_halves;
      __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(7), "c"(0));
      found = found && b & avx2;
    }
    known = found;
  }
  return known;
}
#define COSTLY_LAW(name)                                                                                     \
  __attribute__((always_inline)) static inline const Word *name##_body(double *s, const Word *words);        \
  __attribute__((target("avx2"))) static const Word *name##_avx2(double *s, const Word *words) {             \
    return name##_body(s, words);                                                                            \
  }                                                                                                          \
  static const Word *name(double *s, const Word *words) {                                                    \
    return has_avx2() ? name##_avx2(s, words) : name##_body(s, words);                                       \
  }                                                                                                          \
  static inline const Word *name##_body(double *s, const Word *words)
#else
#define COSTLY_LAW(name) LAW(name)
#endif
