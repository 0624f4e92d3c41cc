/* The FMI 2.0 interface, but for what model exchange alone has. Each function states the phases in which the standard allows it. */

/* In a shared library the functions have the standard's plain names. Compiled from source they carry the model's
   prefix, so that several FMUs link into one program. The target's own header does the naming and the exporting. */
#if !defined(IN_PARTS) && !defined(MODEL_IS_LIBRARY) && !defined(DISABLE_PREFIX)
#if !defined(FMI2_OVERRIDE_FUNCTION_PREFIX) && !defined(FMI2_FUNCTION_PREFIX)
#define FMI2_FUNCTION_PREFIX MODEL_PREFIX
#endif
#endif
#include "fmi2Functions.h"

#define REQUIRE(call, phases) \
  struct Instance *m = c;     \
  if (!allowed(m, "fmi2" #call, phases)) return fmi2Error
#define WRITABLE (INSTANTIATED | INITIALISING | STEPPING)
#define STATUS(expression) ((fmi2Status)(expression))

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return "2.0"; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging) {
  struct Instance *m = create(name, guid, host ? (Logger)host->logger : 0, host ? host->componentEnvironment : 0, logging);
  (void)resources, (void)visible;
  if (m) m->is_exchange = type == fmi2ModelExchange;
  if (m && !(m->is_exchange ? FACT(OFFERS_EXCHANGE) : type == fmi2CoSimulation && FACT(OFFERS_CO_SIMULATION))) {
    fail(m, !FACT(OFFERS_EXCHANGE)        ? "this FMU is for co-simulation only; instantiate it as that"
            : !FACT(OFFERS_CO_SIMULATION) ? "this FMU is for model exchange only; instantiate it as that"
                                          : "the type is unknown; give fmi2ModelExchange or fmi2CoSimulation");
    destroy(m);
    return 0;
  }
  return m;
}

void fmi2FreeInstance(fmi2Component c) { destroy(c); }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String names[]) {
  int chosen = count ? 0 : LOG_EVENTS | LOG_STEPS;
  REQUIRE(SetDebugLogging, ANY_PHASE);
  while (count--) {
    const char *name = names && names[count] ? names[count] : "";
    if (!strcmp(name, "logEvents")) chosen |= LOG_EVENTS;
    else if (!strcmp(name, "logSteps")) chosen |= LOG_STEPS;
    else if (!strcmp(name, "logAll")) chosen |= LOG_EVENTS | LOG_STEPS;
    else if (strcmp(name, "logStatusError") && strcmp(name, "logStatusWarning"))
      return STATUS(fail(m, "unknown log category '%s'; take one from modelDescription.xml", name));
  }
  m->categories = on ? chosen : m->categories & ~chosen;
  return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
  REQUIRE(SetupExperiment, INSTANTIATED);
  return STATUS(set_up(m, has_tolerance, tolerance, start, has_stop, stop));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
  REQUIRE(EnterInitializationMode, INSTANTIATED);
  m->now.phase = INITIALISING;
  return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
  REQUIRE(ExitInitializationMode, INITIALISING);
  return STATUS(begin_stepping(m));
}

fmi2Status fmi2Terminate(fmi2Component c) {
  REQUIRE(Terminate, STEPPING);
  m->now.phase = TERMINATED;
  return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c) {
  REQUIRE(Reset, ANY_PHASE);
  return STATUS(reset(m));
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
  REQUIRE(DoStep, STEPPING);
  (void)no_rollback;
  if (m->is_exchange) return STATUS(fail(m, "fmi2DoStep belongs to co-simulation; instantiate the FMU for that"));
  return STATUS(do_step(m, time, step));
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Real values[]) {
  REQUIRE(GetReal, ANY_PHASE); /* more than the standard allows, since hosts read defaults early */
  return STATUS(get_fresh_reals(m, references, count, values));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[]) {
  REQUIRE(SetReal, WRITABLE);
  return STATUS(set_reals(m, references, count, values));
}

#define NO_VARIABLES(call, Value)                                                                                     \
  fmi2Status fmi2##call(fmi2Component c, const fmi2ValueReference references[], size_t count, Value values[]) {        \
    (void)references, (void)values;                                                                                   \
    return STATUS(no_such_variables(c, "fmi2" #call, count));                                                         \
  }
NO_VARIABLES(GetInteger, fmi2Integer)
NO_VARIABLES(GetBoolean, fmi2Boolean)
NO_VARIABLES(GetString, fmi2String)
NO_VARIABLES(SetInteger, const fmi2Integer)
NO_VARIABLES(SetBoolean, const fmi2Boolean)
NO_VARIABLES(SetString, const fmi2String)

static int is_snapshot(struct Instance *m, const struct Snapshot *snapshot) {
  if (snapshot && snapshot->model == model_words) return 1;
  fail(m, "that is no state of this model; pass one from fmi2GetFMUstate or fmi2DeSerializeFMUstate");
  return 0;
}

static void copy_snapshot(struct Snapshot *to, const struct Snapshot *from) {
  to->model = from->model;
  to->phase = from->phase;
  to->mode = from->mode;
  to->may_start_again = from->may_start_again;
  memcpy(to->state, from->state, STATE_BYTES);
}

/* The snapshot that `handle` already holds, or a new one. */
static struct Snapshot *snapshot_in(struct Instance *m, fmi2FMUstate *handle) {
  struct Kept *kept;
  if (handle && *handle) return is_snapshot(m, *handle) ? *handle : 0;
  if (!handle || !(kept = malloc(sizeof *kept + STATE_BYTES))) {
    fail(m, handle ? "there is not enough memory for the state" : "the place for the state is null; pass an address");
    return 0;
  }
  kept->snapshot.state = (double *)(kept + 1);
  if ((kept->next = m->kept)) kept->next->link = &kept->next;
  *(kept->link = &m->kept) = kept;
  return *handle = kept;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *handle) {
  struct Snapshot *snapshot;
  REQUIRE(GetFMUstate, ANY_PHASE);
  if (!(snapshot = snapshot_in(m, handle))) return fmi2Error;
  copy_snapshot(snapshot, &m->now);
  return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate snapshot) {
  REQUIRE(SetFMUstate, ANY_PHASE);
  if (!is_snapshot(m, snapshot)) return fmi2Error;
  copy_snapshot(&m->now, snapshot);
  m->stale = 1;
  m->known = NOTHING;
  note(m, LOG_EVENTS, "restored the state at t = %.10g s", CELL(m->now, AT_TIME));
  return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *handle) {
  REQUIRE(FreeFMUstate, ANY_PHASE);
  if (!handle || !*handle) return fmi2OK;
  if (!is_snapshot(m, *handle)) return fmi2Error;
  discard(*handle);
  *handle = 0;
  return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate snapshot, size_t *size) {
  REQUIRE(SerializedFMUstateSize, ANY_PHASE);
  if (!is_snapshot(m, snapshot)) return fmi2Error;
  if (!size) return STATUS(fail(m, "the place for the size is null; pass the address of a size_t"));
  *size = SAVED_SIZE;
  return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate snapshot, fmi2Byte bytes[], size_t size) {
  REQUIRE(SerializeFMUstate, ANY_PHASE);
  if (!is_snapshot(m, snapshot)) return fmi2Error;
  if (!bytes || size < SAVED_SIZE) return STATUS(fail(m, "the buffer is too small; ask fmi2SerializedFMUstateSize"));
  pack(snapshot, bytes);
  return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *handle) {
  const char *complaint;
  struct Kept *kept;
  struct Snapshot *snapshot;
  REQUIRE(DeSerializeFMUstate, ANY_PHASE);
  if ((complaint = complaint_about(bytes, size))) return STATUS(fail(m, "%s", complaint));
  /* Some hosts pass a state to reuse, and others a handle that they never initialised. */
  for (kept = m->kept; handle && kept && kept != *handle;) kept = kept->next;
  if (handle) *handle = kept;
  if (!(snapshot = snapshot_in(m, handle))) return fmi2Error;
  unpack(bytes, snapshot);
  return fmi2OK;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t unknown_count,
                                        const fmi2ValueReference knowns[], size_t known_count,
                                        const fmi2Real seeds[], fmi2Real results[]) {
  const struct Direction direction = {unknowns, knowns, unknown_count, known_count, seeds, results};
  REQUIRE(GetDirectionalDerivative, ANY_PHASE);
  if (!m->is_exchange) return STATUS(unsupported(m, "fmi2GetDirectionalDerivative"));
  if (!allowed(m, "fmi2GetDirectionalDerivative", INITIALISING | STEPPING | TERMINATED)) return fmi2Error;
  return STATUS(differentiate(m, direction));
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[]) {
  (void)references, (void)orders, (void)values;
  return c && !count ? fmi2OK : STATUS(unsupported(c, "fmi2SetRealInputDerivatives"));
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[]) {
  (void)references, (void)orders, (void)values;
  return c && !count ? fmi2OK : STATUS(unsupported(c, "fmi2GetRealOutputDerivatives"));
}

fmi2Status fmi2CancelStep(fmi2Component c) { return STATUS(unsupported(c, "fmi2CancelStep")); }

/* A status that is not available is fmi2Discard, by the standard. */
#define STATUS_QUERY(call, Value, available, answer)                                       \
  fmi2Status fmi2##call(fmi2Component c, const fmi2StatusKind kind, Value *value) {        \
    REQUIRE(call, STEPPING | TERMINATED | FAILED);                                         \
    (void)kind;                                                                            \
    if (!value || !(available)) return fmi2Discard;                                        \
    *value = answer;                                                                       \
    return fmi2OK;                                                                         \
  }
STATUS_QUERY(GetRealStatus, fmi2Real, kind == fmi2LastSuccessfulTime, CELL(m->now, AT_TIME))
STATUS_QUERY(GetBooleanStatus, fmi2Boolean, kind == fmi2Terminated, fmi2False)
STATUS_QUERY(GetStatus, fmi2Status, 0, fmi2OK)
STATUS_QUERY(GetIntegerStatus, fmi2Integer, 0, 0)
STATUS_QUERY(GetStringStatus, fmi2String, 0, "")
