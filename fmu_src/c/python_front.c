/* The library that a host loads from an FMU of the python kind, on Linux. It stands before pythonfmu's wrapper, which
   understands only file:/// and %20, crashes on any other location, and logs errors only on request and
   without a category. */
#define _POSIX_C_SOURCE 200809L
#include <ctype.h>
#include <dlfcn.h>
#include <string.h>
#include <strings.h>

#include "fmi2Functions.h"

#define WRAPPER "/pythonfmu-wrapper.so" /* in the resources */

struct Front {
  void *library;
  fmi2Component slave;
  fmi2CallbackFunctions host, relayed;
};

#define WRAPPED(call) ((fmi2##call##TYPE *)dlsym(front->library, "fmi2" #call))

/* The path of file:/path, file:///path or file://localhost/path. A bare path is taken as it is. */
static char *path_of(const char *location) {
  char *path, *end;
  if (strncasecmp(location, "file:", 5)) return strdup(location);
  location += 5;
  if (!strncasecmp(location, "//localhost/", 12)) location += 11;
  while (!strncmp(location, "//", 2)) location++;
  end = path = calloc(strlen(location) + 1, 1);
  while (path && *location) {
    if (location[0] == '%' && isxdigit((unsigned char)location[1]) && isxdigit((unsigned char)location[2])) {
      char digits[] = {location[1], location[2], 0};
      *end++ = (char)strtol(digits, 0, 16);
      location += 3;
    } else {
      *end++ = *location++;
    }
  }
  return path;
}

/* The wrapper passes a finished message, in which the slave has doubled each %. */
static void relay(void *environment, fmi2String name, fmi2Status status, fmi2String category, fmi2String message, ...) {
  struct Front *front = environment;
  if (!category) category = status >= fmi2Error ? "logStatusError" : "logStatusWarning";
  if (front->host.logger) front->host.logger(front->host.componentEnvironment, name, status, category, message);
}

/* It is never unloaded, since the Python that it may have started cannot be started again. */
static void *load_wrapper(const char *resources) {
  char *file = malloc(strlen(resources) + sizeof WRAPPER);
  void *library = file ? dlopen(strcat(strcpy(file, resources), WRAPPER), RTLD_NOW) : 0;
  free(file);
  return library;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String location,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging) {
  struct Front *front = calloc(1, sizeof *front);
  char *resources = path_of(location ? location : "");
  (void)logging;
  if (front && resources && host && name) {
    fmi2CallbackFunctions relayed = {relay, host->allocateMemory, host->freeMemory, 0, front};
    memcpy(&front->host, host, sizeof *host);
    memcpy(&front->relayed, &relayed, sizeof relayed);
    int misread = strstr(resources, "%20") != 0; /* the wrapper would decode it a second time */
    front->library = misread ? 0 : load_wrapper(resources);
    if (front->library) {
      front->slave = WRAPPED(Instantiate)(name, type, guid, resources, &front->relayed, visible, fmi2True);
    } else if (host->logger) {
      host->logger(host->componentEnvironment, name, fmi2Error, "logStatusError",
                   "%s; give the location of the FMU's resources, and see documentation/externalDependencies.txt",
                   misread ? "pythonfmu cannot use a folder with %20 in its name" : dlerror());
    }
  }
  free(resources);
  if (front && front->slave) return front;
  free(front);
  return 0;
}

void fmi2FreeInstance(fmi2Component c) {
  struct Front *front = c;
  if (front) WRAPPED(FreeInstance)(front->slave);
  free(front);
}

/* The slave logs only errors and warnings, and those are always logged. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String names[]) {
  (void)on, (void)count, (void)names;
  return c ? fmi2OK : fmi2Error;
}

#define SPREAD(...) __VA_ARGS__
#define FORWARD(call, parameters, arguments)                                 \
  fmi2Status fmi2##call(fmi2Component c SPREAD parameters) {                 \
    struct Front *front = c;                                                 \
    return front ? WRAPPED(call)(front->slave SPREAD arguments) : fmi2Error; \
  }
#define REFERENCES const fmi2ValueReference references[], size_t count
#define FORWARD_VALUES(call, Value) FORWARD(call, (, REFERENCES, Value values[]), (, references, count, values))
#define FORWARD_STATUS(call, Value) FORWARD(call, (, const fmi2StatusKind kind, Value *value), (, kind, value))

FORWARD(SetupExperiment, (, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start, fmi2Boolean has_stop, fmi2Real stop),
        (, has_tolerance, tolerance, start, has_stop, stop))
FORWARD(EnterInitializationMode, (), ())
FORWARD(ExitInitializationMode, (), ())
FORWARD(Terminate, (), ())
FORWARD(Reset, (), ())
FORWARD(DoStep, (, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback), (, time, step, no_rollback))
FORWARD(CancelStep, (), ())

FORWARD_VALUES(GetReal, fmi2Real)
FORWARD_VALUES(GetInteger, fmi2Integer)
FORWARD_VALUES(GetBoolean, fmi2Boolean)
FORWARD_VALUES(GetString, fmi2String)
FORWARD_VALUES(SetReal, const fmi2Real)
FORWARD_VALUES(SetInteger, const fmi2Integer)
FORWARD_VALUES(SetBoolean, const fmi2Boolean)
FORWARD_VALUES(SetString, const fmi2String)

FORWARD(GetFMUstate, (, fmi2FMUstate *handle), (, handle))
FORWARD(SetFMUstate, (, fmi2FMUstate state), (, state))
FORWARD(FreeFMUstate, (, fmi2FMUstate *handle), (, handle))
FORWARD(SerializedFMUstateSize, (, fmi2FMUstate state, size_t *size), (, state, size))
FORWARD(SerializeFMUstate, (, fmi2FMUstate state, fmi2Byte bytes[], size_t size), (, state, bytes, size))
FORWARD(DeSerializeFMUstate, (, const fmi2Byte bytes[], size_t size, fmi2FMUstate *handle), (, bytes, size, handle))

FORWARD(GetDirectionalDerivative,
        (, REFERENCES, const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seeds[], fmi2Real values[]),
        (, references, count, knowns, known_count, seeds, values))
FORWARD(SetRealInputDerivatives, (, REFERENCES, const fmi2Integer orders[], const fmi2Real values[]),
        (, references, count, orders, values))
FORWARD(GetRealOutputDerivatives, (, REFERENCES, const fmi2Integer orders[], fmi2Real values[]),
        (, references, count, orders, values))

FORWARD_STATUS(GetStatus, fmi2Status)
FORWARD_STATUS(GetRealStatus, fmi2Real)
FORWARD_STATUS(GetIntegerStatus, fmi2Integer)
FORWARD_STATUS(GetBooleanStatus, fmi2Boolean)
FORWARD_STATUS(GetStringStatus, fmi2String)
