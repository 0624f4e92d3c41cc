/* As misuse.c, for an FMU that has both types: life cycles, a run by Euler's method, and calls at random. */
#include "host.h"

#define MOST 64

static fmi2Component integrating(void) {
  fmi2Component c = started_as(fmi2ModelExchange, 0);
  fmi2EventInfo info;
  assert(!fmi2NewDiscreteStates(c, &info) && !fmi2EnterContinuousTimeMode(c));
  return c;
}

static void memory_is_flat(void) {
  const size_t count = FACT(STATE_COUNT);
  double states[MOST], rates[MOST], indicators[MOST];
  long before = live;
  fmi2Boolean is_due, must_end;
  fmi2EventInfo info;
  fmi2Component c;
  for (int cycle = 0; cycle < 2000; cycle++) fmi2FreeInstance(integrating());
  assert(live == before && count <= MOST);
  c = integrating();
  before = allocations;
  for (int step = 1; step <= 50000; step++) {
    assert(!fmi2GetContinuousStates(c, states, count) && !fmi2GetDerivatives(c, rates, count));
    for (size_t i = 0; i < count; i++) states[i] += rates[i];
    assert(!fmi2SetTime(c, step) && !fmi2SetContinuousStates(c, states, count));
    assert(!fmi2GetEventIndicators(c, indicators, FACT(INDICATOR_COUNT)));
    assert(!fmi2CompletedIntegratorStep(c, 1, &is_due, &must_end) && !must_end);
    if (is_due) assert(!fmi2EnterEventMode(c) && !fmi2NewDiscreteStates(c, &info) && !fmi2EnterContinuousTimeMode(c));
  }
  assert(allocations == before);
  fmi2FreeInstance(c);
}

static fmi2Status any_call(fmi2Component c, fmi2FMUstate *saved) {
  static char bytes[1 << 16];
  unsigned known = pick(FACT(VARIABLE_COUNT) + 2), unknown = pick(FACT(VARIABLE_COUNT) + 2);
  size_t count = pick(8) ? (size_t)FACT(STATE_COUNT) : pick(MOST);
  double value = odd[pick(COUNT(odd))], values[MOST];
  fmi2FMUstate loaded = 0;
  fmi2Boolean answers[2];
  fmi2EventInfo info;
  fmi2Status status;
  for (int i = 0; i < MOST; i++) values[i] = pick(10) ? 20 : odd[pick(COUNT(odd))];
  switch (pick(20)) {
    case 0: return fmi2EnterInitializationMode(c);
    case 1: return fmi2ExitInitializationMode(c);
    case 2: return pick(2) ? fmi2Terminate(c) : fmi2DoStep(c, 0, 60, 1);
    case 3: return fmi2GetReal(c, or_null(&unknown), pick(2), or_null(&value));
    case 4: return fmi2SetReal(c, or_null(&known), pick(2), or_null(&value));
    case 5: return fmi2GetFMUstate(c, or_null(saved));
    case 6: return fmi2SetFMUstate(c, *saved);
    case 7:
      if ((status = fmi2SerializeFMUstate(c, *saved, bytes, sizeof bytes))) return status;
      return fmi2DeSerializeFMUstate(c, bytes, SAVED_SIZE, &loaded) | fmi2SetFMUstate(c, loaded) | fmi2FreeFMUstate(c, &loaded);
    case 8: return fmi2SetTime(c, value);
    case 9: return fmi2SetContinuousStates(c, or_null(values), count);
    case 10: return fmi2GetContinuousStates(c, or_null(values), count);
    case 11: return fmi2GetNominalsOfContinuousStates(c, or_null(values), count);
    case 12: return fmi2GetDerivatives(c, or_null(values), count);
    case 13: return fmi2GetEventIndicators(c, or_null(values), pick(8) ? (size_t)FACT(INDICATOR_COUNT) : count);
    case 14: return fmi2CompletedIntegratorStep(c, 1, or_null(answers), or_null(answers + 1));
    case 15: return fmi2EnterEventMode(c);
    case 16: return fmi2NewDiscreteStates(c, or_null(&info));
    case 17: return fmi2EnterContinuousTimeMode(c);
    default: return fmi2GetDirectionalDerivative(c, or_null(&unknown), pick(2), or_null(&known), pick(2), or_null(&value), or_null(values));
  }
}

static void every_error_has_a_message(fmi2Type type) {
  fmi2Component c = started_as(type, 0);
  fmi2FMUstate saved = 0;
  for (int call = 0; call < 50000; call++) {
    int before = messages;
    fmi2Status status = any_call(c, &saved);
    assert(status <= fmi2Error && (status == fmi2Error) == (messages > before));
    if (status == fmi2Error && pick(4))
      assert(!fmi2Reset(c) && (!pick(5) || (!fmi2EnterInitializationMode(c) && !fmi2ExitInitializationMode(c))));
  }
  fmi2FreeInstance(c);
}

int main(void) {
  assert(fmi2SetTime(0, 0) == fmi2Error && fmi2GetDerivatives(0, 0, 0) == fmi2Error);
  memory_is_flat();
  every_error_has_a_message(fmi2ModelExchange);
  every_error_has_a_message(fmi2CoSimulation);
  puts("done");
  return 0;
}
