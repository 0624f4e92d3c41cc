/* Compiled with an FMU's source (-include) under the sanitizers: life cycles, a long run, and calls at random. */
#include "host.h"

static void memory_is_flat_and_a_summed_clock_advances(void) {
  long before = live;
  double time = 3e7, reached;
  fmi2Component c;
  for (int cycle = 0; cycle < 5000; cycle++) {
    fmi2FMUstate saved = 0;
    c = started_as(fmi2CoSimulation, 0);
    assert(!fmi2DoStep(c, 0, 60, 1) && !fmi2GetFMUstate(c, &saved) && !fmi2GetFMUstate(c, &saved) && (cycle % 2 || !fmi2FreeFMUstate(c, &saved)));
    fmi2FreeInstance(c);
  }
  assert(live == before && allocations > 5000);
  c = started_as(fmi2CoSimulation, time);
  before = allocations;
  for (int step = 0; step < 1000000; step++, time += 0.04) assert(!fmi2DoStep(c, time, 0.04, 1));
  assert(allocations == before && !fmi2GetRealStatus(c, fmi2LastSuccessfulTime, &reached) && reached == time);
  assert(fmi2DoStep(c, time + 0.001, 0.04, 1) == fmi2Error);
  fmi2FreeInstance(c);
}

static fmi2Status any_call(fmi2Component c, fmi2FMUstate *saved) {
  static char bytes[1 << 16];
  const char *names[] = {"logAll", pick(3) ? "logEvents" : pick(2) ? "%n%s" : 0};
  unsigned reference = pick(FACT(VARIABLE_COUNT) + 2);
  double value = odd[pick(COUNT(odd))], time = CELL(((struct Instance *)c)->now, AT_TIME);
  size_t size = pick(4) ? SAVED_SIZE : pick(SAVED_SIZE);
  fmi2FMUstate loaded = &seed;
  fmi2Status status;
  int whole = 0;
  switch (pick(17)) {
    case 0: return fmi2SetupExperiment(c, pick(2), odd[pick(COUNT(odd))], value, pick(2), odd[pick(COUNT(odd))]);
    case 1: return fmi2EnterInitializationMode(c);
    case 2: return fmi2ExitInitializationMode(c);
    case 3: return fmi2Terminate(c);
    case 4: return fmi2GetReal(c, or_null(&reference), pick(2), or_null(&value));
    case 5: return fmi2GetInteger(c, &reference, pick(2), &whole);
    case 6: return fmi2GetFMUstate(c, or_null(saved));
    case 7: return fmi2SetFMUstate(c, *saved);
    case 8: return fmi2FreeFMUstate(c, or_null(saved));
    case 9: return fmi2SerializeFMUstate(c, *saved, or_null(bytes), size);
    case 10:
      bytes[pick(SAVED_SIZE)] ^= !pick(4);
      status = fmi2DeSerializeFMUstate(c, or_null(bytes), size, &loaded);
      return status ? status : fmi2SetFMUstate(c, loaded) | fmi2FreeFMUstate(c, &loaded);
    case 11: return fmi2SetDebugLogging(c, pick(2), pick(3), or_null(names));
    case 12: return pick(2) ? fmi2CancelStep(c) : fmi2SerializedFMUstateSize(c, *saved, or_null(&size));
    case 13:
    case 14: return fmi2SetReal(c, or_null(&reference), pick(2), or_null(&value));
    default: return fmi2DoStep(c, pick(8) ? time : value, odd[pick(COUNT(odd))], 1);
  }
}

static void every_error_has_a_message(void) {
  fmi2Component c = started_as(fmi2CoSimulation, 0);
  fmi2FMUstate saved = 0;
  for (int call = 0; call < 100000; call++) {
    int before = messages;
    fmi2Status status = any_call(c, &saved);
    assert(status == fmi2OK ? messages == before : status == fmi2Error && messages > before);
    if (status && pick(4)) assert(!fmi2Reset(c) && (!pick(3) || !fmi2EnterInitializationMode(c) && !fmi2ExitInitializationMode(c)));
  }
  fmi2FreeFMUstate(c, &saved);
  fmi2FreeInstance(c);
}

int main(void) {
  assert(!fmi2Instantiate("a", fmi2CoSimulation, "{wrong}", 0, &callbacks, 0, 0));
  assert(!fmi2Instantiate("a", fmi2ModelExchange, TEXT(FACT(GUID)), 0, &callbacks, 0, 0));
  assert(!fmi2Instantiate(0, fmi2CoSimulation, 0, 0, 0, 0, 0) && messages == 2);
  assert(fmi2DoStep(0, 0, 1, 1) == fmi2Error && fmi2Reset(0) == fmi2Error && fmi2GetInteger(0, 0, 0, 0) == fmi2Error);
  fmi2FreeInstance(0);
  memory_is_flat_and_a_summed_clock_advances();
  every_error_has_a_message();
  puts("done");
  return 0;
}
