/* A plain C host. For each LIBRARY GUID INPUT OUTPUT it loads the library, runs two hours, prints, and unloads. */
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define dlclose FreeLibrary
#else
#include <dlfcn.h>
#endif

#define CALL(name) ((fmi2##name##TYPE *)dlsym(library, "fmi2" #name))
#define CHECK(status) if (status) return 1

static void logger(void *environment, const char *name, fmi2Status status, const char *category, const char *format, ...) {
  va_list values;
  va_start(values, format);
  vfprintf(stderr, format, values);
  va_end(values);
}

int main(int count, char **words) {
  fmi2CallbackFunctions callbacks = {logger, calloc, free, 0, 0};
  if (getenv("LC_ALL") && !(setlocale(LC_ALL, "") && *localeconv()->decimal_point == ',')) return 3;
  for (words++; count > 4; count -= 4, words += 4) {
    void *library = dlopen(words[0], RTLD_NOW);
    unsigned input = atoi(words[2]), output = atoi(words[3]);
    fmi2Component fmu = library ? CALL(Instantiate)("it", fmi2CoSimulation, words[1], getenv("RESOURCES"), &callbacks, 0, 0) : 0;
    CHECK(!fmu);
    CHECK(CALL(SetupExperiment)(fmu, 0, 0, 0, 0, 0) || CALL(EnterInitializationMode)(fmu) || CALL(ExitInitializationMode)(fmu));
    for (int step = 0; step < 12; step++) {
      double value = step % 3 / 2.0;
      unsigned long long bits;
      CHECK(CALL(SetReal)(fmu, &input, 1, &value) || CALL(DoStep)(fmu, step * 600.0, 600, 1) || CALL(GetReal)(fmu, &output, 1, &value));
      memcpy(&bits, &value, sizeof bits);
      printf("%016llx ", bits);
    }
    puts("");
    CHECK(CALL(Terminate)(fmu));
    CALL(FreeInstance)(fmu);
    dlclose(library);
  }
  return 0;
}
