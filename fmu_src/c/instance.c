/* One running copy of the model, and the checks that every call passes. There is no physics in this file. */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum Phase { INSTANTIATED = 1, INITIALISING = 2, STEPPING = 4, TERMINATED = 8, FAILED = 16 };
enum Status { STATUS_OK = 0, STATUS_WARNING = 1, STATUS_DISCARD = 2, STATUS_ERROR = 3 }; /* as in both FMI versions */
enum Mode { EITHER_MODE, EVENT_MODE, CONTINUOUS_MODE }; /* of model exchange; a serialised state does not tell */
enum Known { NOTHING, VALUES, SLOPES };                 /* what has been worked out at the host's present point */
enum Category { LOG_EVENTS = 1, LOG_STEPS = 2 };

#define ANY_PHASE (INSTANTIATED | INITIALISING | STEPPING | TERMINATED | FAILED)

#ifdef IN_PARTS
extern const Word model_words[];
extern const double model_reals[];
extern const unsigned char model_texts[];
#endif
#define FACT(name) model_words[model_words[AT_INTERFACE] + name]
#define LIST(name) (model_words + FACT(name))
#define TEXT(start) ((const char *)model_texts + (start))
#define CELL(snapshot, place) (snapshot).state[model_words[place]]
#define STATE_BYTES (FACT(STATE_SIZE) * sizeof(double))
#define SHIFT(variable) model_reals[(variable)->numbers]
#define SCALE(variable) model_reals[(variable)->numbers + 3]
#define IN_MODEL_UNITS(variable, value) (((value) - SHIFT(variable)) / SCALE(variable))
#define VARIABLE_AT(reference) ((const struct Variable *)LIST(VARIABLES) + (reference) - 1)

struct Variable { Word name, causality, address, numbers, role, tangent; }; /* the numbers: shift, least, most, scale */
struct Warning { Word address, text; };
struct Fault { Word what, remedy; };

/* FMI 1.0 passes the instance where FMI 2.0 passes the host's environment. */
typedef void (*Logger)(void *environment, const char *instance, int status, const char *category, const char *format, ...);

struct Snapshot {
  const void *model; /* tells this model's snapshots from another's */
  enum Phase phase;
  enum Mode mode;
  int may_start_again; /* in model exchange, until the host moves the time or a state */
  double *state; /* it lies right after the struct that holds the snapshot */
};

/* A snapshot that the host holds. Its instance lists it, to free it at the end if the host does not. */
struct Kept {
  struct Snapshot snapshot;
  struct Kept *next, **link;
};

struct Instance {
  struct Snapshot now, spare;
  struct Kept *kept;
  int stale; /* an input or a parameter was set since the outputs were initialised */
  int has_stop, categories;
  int is_exchange, has_moved, has_told_of_overshoot;
  enum Known known;
  double stop;
  Logger logger;
  void *environment;
  char *name, *warned;
};

/* Hosts treat the message as a format, and # as the start of a value reference. Some expand no arguments. */
static void say(const struct Instance *m, enum Status status, const char *category, const char *format, va_list values) {
  char text[2048], escaped[2 * sizeof text], *to = escaped;
  const char *from;
  if (!m->logger) return;
  vsnprintf(text, sizeof text, format, values);
  for (from = text; *from; *to++ = *from++)
    if (*from == '%' || *from == '#') *to++ = *from;
  *to = 0;
  m->logger(m->environment, m->name, status, category, escaped);
}

static enum Status fail(struct Instance *m, const char *format, ...) {
  va_list values;
  va_start(values, format);
  say(m, STATUS_ERROR, "logStatusError", format, values);
  va_end(values);
  m->now.phase = FAILED;
  return STATUS_ERROR;
}

static void note(const struct Instance *m, enum Category category, const char *format, ...) {
  va_list values;
  if (!(m->categories & category)) return;
  va_start(values, format);
  say(m, STATUS_OK, category == LOG_STEPS ? "logSteps" : "logEvents", format, values);
  va_end(values);
}

static enum Status tell(const struct Instance *m, enum Status status, const char *format, ...) {
  va_list values;
  va_start(values, format);
  say(m, status, "logStatusWarning", format, values);
  va_end(values);
  return status;
}

/* Each is told once, when it begins to hold. */
static enum Status report_warnings(struct Instance *m) {
  enum Status status = STATUS_OK;
  const struct Warning *warnings = (const struct Warning *)LIST(WARNINGS);
  int i;
  for (i = 0; i < FACT(WARNING_COUNT); i++) {
    char holds = m->now.state[warnings[i].address] != 0;
    if (holds && !m->warned[i]) status = tell(m, STATUS_WARNING, "%s", TEXT(warnings[i].text));
    m->warned[i] = holds;
  }
  return status;
}

static int allowed(struct Instance *m, const char *call, int phases) {
  if (!m) return 0;
  if (m->now.phase & phases) return 1;
  fail(m, "%s is not allowed %s; %s", call,
       m->now.phase == INSTANTIATED   ? "before initialisation"
       : m->now.phase == INITIALISING ? "during initialisation"
       : m->now.phase == STEPPING     ? "after initialisation"
       : m->now.phase == TERMINATED   ? "after termination"
                                      : "after an error",
       m->now.phase & (TERMINATED | FAILED) ? "reset the FMU or restore a state" : "keep to the standard's order of calls");
  return 0;
}

static void start_afresh(struct Snapshot *snapshot) {
  int i;
  memset(snapshot->state, 0, STATE_BYTES);
  for (i = 0; i < FACT(INITIAL_COUNT); i++)
    snapshot->state[LIST(INITIAL_ADDRESSES)[i]] = model_reals[FACT(INITIAL_VALUES) + i];
  snapshot->model = model_words;
  snapshot->mode = EITHER_MODE;
  snapshot->may_start_again = 0;
}

static double shown_value(const struct Snapshot *snapshot, const struct Variable *v) {
  return snapshot->state[v->address] * SCALE(v) + SHIFT(v);
}

static void run_routine(struct Snapshot *snapshot, enum Header routine) {
  run(model_words, model_reals, snapshot->state, model_words[routine]);
}

static enum Status reset(struct Instance *m) {
  start_afresh(&m->now);
  m->now.phase = INSTANTIATED;
  m->stale = 1;
  m->known = NOTHING;
  m->has_stop = m->has_moved = m->has_told_of_overshoot = 0;
  memset(m->warned, 0, FACT(WARNING_COUNT));
  note(m, LOG_EVENTS, "reset to the start values");
  return STATUS_OK;
}

static void discard(struct Kept *kept) {
  if ((*kept->link = kept->next)) kept->next->link = kept->link;
  free(kept);
}

static void destroy(struct Instance *m) {
  while (m && m->kept) discard(m->kept);
  if (m) free(m->name), free(m->warned), free(m->spare.state);
  free(m);
}

static struct Instance *create(const char *name, const char *guid, Logger logger, void *environment, int logging) {
  struct Instance *m = calloc(1, sizeof *m + STATE_BYTES);
  const char *complaint = 0;
  if (m && name) m->name = malloc(strlen(name) + 1);
  if (m) m->warned = malloc(FACT(WARNING_COUNT) + 1);
  if (!name || !*name) complaint = "the instance has no name; give it one";
  else if (!guid || strcmp(guid, TEXT(FACT(GUID)))) complaint = "the GUID is not this binary's; unpack the FMU afresh";
  else if (!m || !m->name || !m->warned) complaint = "there is not enough memory for the model";
  if (complaint) {
    if (logger) logger(environment, name ? name : "", STATUS_ERROR, "logStatusError", complaint);
    destroy(m);
    return 0;
  }
  strcpy(m->name, name);
  m->now.state = (double *)(m + 1);
  m->logger = logger;
  m->environment = environment;
  reset(m);
  m->categories = logging ? LOG_EVENTS : 0;
  return m;
}

static int has_fault(const struct Snapshot *snapshot) { return CELL(*snapshot, AT_FAULT) != 0; }

static void describe_fault(const struct Snapshot *snapshot, char *text, size_t size) {
  const double *fault = &CELL(*snapshot, AT_FAULT);
  const struct Fault *texts;
  if (!(fault[0] >= 1 && fault[0] <= FACT(FAULT_COUNT) && fault[1] >= 0 && fault[1] < FACT(SUBJECT_COUNT))) {
    snprintf(text, size, "the state is damaged; reset the FMU");
    return;
  }
  texts = (const struct Fault *)LIST(FAULTS) + (size_t)fault[0] - 1;
  snprintf(text, size, "%s: %s at t = %.10g s; %s", TEXT(LIST(SUBJECTS)[(size_t)fault[1]]), TEXT(texts->what),
           CELL(*snapshot, AT_TIME), TEXT(texts->remedy));
}

static enum Status report_fault(struct Instance *m) {
  char text[2048];
  if (!has_fault(&m->now)) return STATUS_OK;
  describe_fault(&m->now, text, sizeof text);
  return fail(m, "%s", text);
}

/* In model exchange, the first event is a part of the start. */
static void run_start(const struct Instance *m, struct Snapshot *snapshot) {
  run_routine(snapshot, AT_INITIALISE);
  if (m->is_exchange && !has_fault(snapshot)) run_routine(snapshot, AT_EVENT);
}

static enum Status initialise(struct Instance *m) {
  if (!m->stale) return STATUS_OK;
  m->stale = 0;
  m->known = NOTHING;
  run_start(m, &m->now);
  return report_fault(m);
}

static enum Status set_up(struct Instance *m, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
  if (!(fabs(start) <= LATEST_TIME))
    return fail(m, "the start time cannot be %g; give seconds from the start of 1 January", start);
  if (has_stop && !(stop >= start)) return fail(m, "the stop time %g is before the start %g; give a later one", stop, start);
  if (has_tolerance && !(tolerance > 0 && tolerance < HUGE_VAL))
    return fail(m, "the tolerance cannot be %g; give a number above 0, such as 1e-6", tolerance);
  if (has_tolerance) m->now.state[FACT(TOLERANCE_ADDRESS)] = fmin(fmax(tolerance, FINEST_TOLERANCE), COARSEST_TOLERANCE);
  CELL(m->now, AT_TIME) = start;
  m->has_stop = has_stop;
  m->stop = stop;
  m->stale = 1;
  return STATUS_OK;
}

static enum Status begin_stepping(struct Instance *m) {
  if (initialise(m) != STATUS_OK) return STATUS_ERROR;
  m->now.phase = STEPPING;
  m->now.mode = EVENT_MODE;
  m->now.may_start_again = m->is_exchange;
  note(m, LOG_EVENTS, "initialised at t = %.10g s", CELL(m->now, AT_TIME));
  return STATUS_OK;
}

static const struct Variable *variable_of(struct Instance *m, unsigned reference) {
  if (reference >= 1 && reference <= (unsigned)FACT(VARIABLE_COUNT)) return VARIABLE_AT(reference);
  fail(m, "no variable has the value reference %u; take it from modelDescription.xml", reference);
  return 0;
}

static enum Status get_reals(struct Instance *m, const unsigned *references, size_t count, double *values) {
  size_t i;
  if (count && !(references && values)) return fail(m, "an array is null; pass value references and room for values");
  for (i = 0; i < count; i++) {
    const struct Variable *v = variable_of(m, references[i]);
    if (!v) return STATUS_ERROR;
    if (v->causality == OUTPUT && m->now.phase & (INSTANTIATED | INITIALISING) && initialise(m) != STATUS_OK)
      return STATUS_ERROR;
    values[i] = shown_value(&m->now, v);
  }
  return STATUS_OK;
}

static enum Status set_reals(struct Instance *m, const unsigned *references, size_t count, const double *values) {
  size_t i;
  int is_tuned = 0;
  if (count && !(references && values)) return fail(m, "an array is null; pass value references and their values");
  for (i = 0; i < count; i++) {
    const struct Variable *v = variable_of(m, references[i]);
    double least, most, value;
    if (!v) return STATUS_ERROR;
    least = model_reals[v->numbers + 1], most = model_reals[v->numbers + 2];
    if (v->causality == OUTPUT && !(v->role == ROLE_STATE && m->is_exchange && m->now.phase == STEPPING))
      return fail(m, "'%s' is an output; set an input or a parameter", TEXT(v->name));
    if (v->role == ROLE_STATE) m->now.may_start_again = 0;
    if (v->causality == PARAMETER && m->now.phase == STEPPING && v->role != ROLE_TUNABLE && !m->now.may_start_again)
      return fail(m, "the parameter '%s' is fixed by now; set it before initialisation ends", TEXT(v->name));
    if (!(values[i] >= least - ROUNDING * fmax(fabs(least), 1) && values[i] <= most + ROUNDING * fmax(fabs(most), 1)))
      return fail(m, "'%s' cannot be %g at t = %.10g s; give a number from %g to %g", TEXT(v->name), values[i],
                  CELL(m->now, AT_TIME), least, most);
    value = IN_MODEL_UNITS(v, fmin(fmax(values[i], least), most));
    if (value != m->now.state[v->address]) {
      is_tuned |= v->causality == PARAMETER && m->now.phase == STEPPING;
      m->known = NOTHING;
    }
    m->now.state[v->address] = value;
    m->stale = 1;
  }
  if (is_tuned && m->now.may_start_again) { /* OpenModelica sets every parameter just after the initialisation */
    m->has_moved = 1;
    return initialise(m);
  }
  if (is_tuned) run_routine(&m->now, AT_RETUNE);
  return STATUS_OK;
}

static enum Status no_such_variables(struct Instance *m, const char *call, size_t count) {
  if (!m) return STATUS_ERROR;
  return count ? fail(m, "%s finds no variable, since all are Real; use the Real functions", call) : STATUS_OK;
}

static enum Status unsupported(struct Instance *m, const char *call) {
  return m ? fail(m, "%s is not supported; see the capabilities in modelDescription.xml", call) : STATUS_ERROR;
}

/* The model follows the host's clock, so rounding in a summed clock never adds up to a gap. */
static enum Status do_step(struct Instance *m, double time, double step) {
  double own = CELL(m->now, AT_TIME), until = time + step, slack = TIME_SLACK + 1e-15 * fabs(own);
  if (!(fabs(time - own) <= slack))
    return fail(m, "the step starts at t = %.17g s, but the model is at %.17g s; start where the last one ended", time, own);
  if (!(step > 0 && until > own && until <= LATEST_TIME))
    return fail(m, "cannot step by %g s at t = %.10g s; give a step above 0 that ends by %g s", step, own, LATEST_TIME);
  if (m->has_stop && until > m->stop + slack + 1e-9 * fabs(m->stop))
    return fail(m, "t = %.10g s is past the stop time %.10g s; set up a later stop, or none", until, m->stop);
  CELL(m->now, AT_UNTIL) = until;
  run_routine(&m->now, AT_STEP);
  if (m->categories & LOG_STEPS) note(m, LOG_STEPS, "stepped to t = %.10g s", CELL(m->now, AT_TIME));
  return report_fault(m) != STATUS_OK ? STATUS_ERROR : report_warnings(m);
}
