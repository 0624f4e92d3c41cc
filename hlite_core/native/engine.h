/* What a model's laws and the engine that calls them share. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* As one source file, every name is static, so that any number of models link into one program. */
#ifdef IN_PARTS
#define LINKED
#else
#define LINKED static
#endif

typedef int32_t Word;
typedef const Word *(*Law)(double *s, const Word *words);
