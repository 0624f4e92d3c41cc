/* Model exchange: the host holds the time and the states, and the model is evaluated when it asks for a result. */

struct State { Word value, derivative; }; /* value references */

#define STATE_AT(place) ((const struct State *)LIST(STATES) + (place))

/* A copy to try things on. Its memory is taken when it is first needed. */
static struct Snapshot *spare_copy(struct Instance *m) {
  if (!m->spare.state && !(m->spare.state = malloc(STATE_BYTES))) {
    fail(m, "there is not enough memory for a copy of the model");
    return 0;
  }
  memcpy(m->spare.state, m->now.state, STATE_BYTES);
  return &m->spare;
}

/* A solver's trial point may be wild, so a fault there only asks it for a shorter step. */
static enum Status discard_trial(struct Instance *m, struct Snapshot *trial) {
  char text[1536];
  describe_fault(trial, text, sizeof text);
  CELL(*trial, AT_FAULT) = 0;
  return tell(m, STATUS_DISCARD, "%s", text);
}

static enum Status evaluate(struct Instance *m) {
  if (m->now.phase & (INSTANTIATED | INITIALISING) && initialise(m) != STATUS_OK) return STATUS_ERROR;
  if (m->known >= VALUES || m->now.phase == FAILED) return STATUS_OK;
  run_routine(&m->now, AT_EVALUATE);
  if (has_fault(&m->now)) return discard_trial(m, &m->now);
  m->known = VALUES;
  return STATUS_OK;
}

/* At a point that the host has accepted, a fault is final. */
static enum Status run_for_good(struct Instance *m, enum Header routine) {
  run_routine(&m->now, routine);
  return report_fault(m);
}

static int asks_for(const unsigned *references, size_t count, enum Causality causality, int only_rates) {
  size_t i;
  for (i = 0; references && i < count; i++) {
    const struct Variable *v = references[i] - 1u < (unsigned)FACT(VARIABLE_COUNT) ? VARIABLE_AT(references[i]) : 0;
    if (v && v->causality == (Word)causality && (!only_rates || v->role == ROLE_RATE)) return 1;
  }
  return 0;
}

/* Co-simulation has no use for derivatives. They are worked out on a copy, so that asking changes no later step. */
static enum Status get_with_rates(struct Instance *m, const unsigned *references, size_t count, double *values) {
  struct Snapshot *copy;
  size_t i;
  if (get_reals(m, references, count, values) != STATUS_OK || !(copy = spare_copy(m))) return STATUS_ERROR;
  run_routine(copy, AT_EVALUATE);
  if (has_fault(copy)) return discard_trial(m, copy);
  for (i = 0; i < count; i++)
    if (VARIABLE_AT(references[i])->role == ROLE_RATE) values[i] = shown_value(copy, VARIABLE_AT(references[i]));
  return STATUS_OK;
}

static enum Status get_fresh_reals(struct Instance *m, const unsigned *references, size_t count, double *values) {
  enum Status status;
  if (m->is_exchange && asks_for(references, count, OUTPUT, 0) && (status = evaluate(m)) != STATUS_OK) return status;
  if (!m->is_exchange && FACT(STATE_COUNT) && m->now.phase != FAILED && asks_for(references, count, OUTPUT, 1))
    return get_with_rates(m, references, count, values);
  return get_reals(m, references, count, values);
}

static int fits(struct Instance *m, const char *call, const void *array, size_t size, int expected) {
  if (size == (size_t)expected && (array || !size)) return 1;
  fail(m, "%s needs an array of %d values; take that number from modelDescription.xml", call, expected);
  return 0;
}

static enum Status set_time(struct Instance *m, double time) {
  if (!(fabs(time) <= LATEST_TIME)) return fail(m, "the time cannot be %g; give seconds from the start of 1 January", time);
  if (time == CELL(m->now, AT_TIME)) return STATUS_OK;
  m->known = NOTHING;
  m->stale = 1;
  m->now.may_start_again = 0;
  CELL(m->now, AT_TIME) = time;
  return STATUS_OK;
}

static void set_states(struct Instance *m, const double *values) {
  int i;
  m->now.may_start_again = 0;
  for (i = 0; i < FACT(STATE_COUNT); i++) {
    const struct Variable *v = VARIABLE_AT(STATE_AT(i)->value);
    double *cell = m->now.state + v->address;
    if (values[i] == shown_value(&m->now, v)) continue;
    *cell = IN_MODEL_UNITS(v, values[i]);
    m->known = NOTHING;
  }
}

static enum Status complete_step(struct Instance *m, int *is_event_due) {
  if (m->known < VALUES && run_for_good(m, AT_EVALUATE) != STATUS_OK) return STATUS_ERROR;
  m->known = VALUES;
  if (run_for_good(m, AT_REVIEW) != STATUS_OK) return STATUS_ERROR;
  *is_event_due = m->now.state[FACT(EVENT_IS_DUE)] != 0;
  if (m->now.state[FACT(HAS_OVERSHOT)] == 0 || m->has_told_of_overshoot) return report_warnings(m);
  m->has_told_of_overshoot = 1;
  report_warnings(m);
  return tell(m, STATUS_WARNING,
              "a held node has overshot its set point at t = %.10g s, which spoils its loads; "
              "use an implicit solver, or steps of at most 10 s", CELL(m->now, AT_TIME));
}

/* Runs a routine, and notes whether a state has jumped in it. */
static int run_watching_states(struct Instance *m, enum Header routine) {
  struct Snapshot *before = spare_copy(m);
  int i;
  if (!before) return 0;
  run_routine(&m->now, routine);
  for (i = 0; i < FACT(STATE_COUNT); i++) {
    Word address = VARIABLE_AT(STATE_AT(i)->value)->address;
    m->has_moved |= before->state[address] != m->now.state[address];
  }
  return 1;
}

/* Sets `has_moved` if a state has jumped. */
static enum Status handle_event(struct Instance *m, int *has_moved) {
  if (!run_watching_states(m, AT_EVENT) || report_fault(m) != STATUS_OK) return STATUS_ERROR;
  m->known = VALUES;
  *has_moved = m->has_moved;
  m->has_moved = 0;
  note(m, LOG_STEPS, "handled an event at t = %.10g s", CELL(m->now, AT_TIME));
  return report_warnings(m);
}

/* Here a fault is passed over: an input may have jumped already, and only the event will bring the regimes in line. */
static enum Status arrive_at_event(struct Instance *m) {
  if (!run_watching_states(m, AT_ARRIVE)) return STATUS_ERROR;
  CELL(m->now, AT_FAULT) = 0;
  m->known = NOTHING;
  return STATUS_OK;
}

struct Direction {
  const unsigned *unknowns, *knowns;
  size_t unknown_count, known_count;
  const double *seeds;
  double *results;
};

static enum Status differentiate_exactly(struct Instance *m, struct Direction d) {
  double *state = m->now.state;
  size_t i;
  if (m->known < SLOPES) run_routine(&m->now, AT_LINEARISE);
  m->known = SLOPES;
  for (i = 0; i < d.known_count; i++) state[VARIABLE_AT(d.knowns[i])->tangent] += d.seeds[i] / SCALE(VARIABLE_AT(d.knowns[i]));
  run_routine(&m->now, AT_SWEEP);
  for (i = 0; i < d.unknown_count; i++)
    d.results[i] = state[VARIABLE_AT(d.unknowns[i])->tangent] * SCALE(VARIABLE_AT(d.unknowns[i]));
  for (i = 0; i < d.known_count; i++) state[VARIABLE_AT(d.knowns[i])->tangent] = 0;
  return STATUS_OK;
}

/* If the two sides differ much, a switch lies on the steeper one. If their signs differ, they are only rounding. */
static double slope_between(double below, double above) {
  if (fabs(above - below) <= 0.1 * fabs(above + below)) return (below + above) / 2;
  if (below * above < 0) return 0;
  return fabs(below) < fabs(above) ? below : above;
}

/* By central differences: for parameters, for the initialisation, and for a model without exact slopes. */
static enum Status differentiate_by_trials(struct Instance *m, struct Direction d) {
  double largest = 0, step;
  size_t i;
  int side;
  for (i = 0; i < d.known_count; i++) {
    const struct Variable *v = VARIABLE_AT(d.knowns[i]);
    double size = fabs(m->now.state[v->address]);
    if (v->causality != PARAMETER || size == 0) size = fmax(size, 1);
    largest = fmax(largest, fabs(d.seeds[i] / SCALE(v)) / size);
  }
  step = largest > 0 ? 1e-6 / largest : 1;
  for (side = -1; side <= 1; side += 2) {
    struct Snapshot *trial = spare_copy(m);
    if (!trial) return STATUS_ERROR;
    for (i = 0; i < d.known_count; i++)
      trial->state[VARIABLE_AT(d.knowns[i])->address] += side * step * d.seeds[i] / SCALE(VARIABLE_AT(d.knowns[i]));
    if (m->now.phase == INITIALISING) {
      run_start(m, trial);
    } else {
      if (asks_for(d.knowns, d.known_count, PARAMETER, 0)) run_routine(trial, AT_RETUNE);
      run_routine(trial, AT_EVALUATE);
    }
    if (has_fault(trial)) return discard_trial(m, trial);
    for (i = 0; i < d.unknown_count; i++) {
      const struct Variable *v = VARIABLE_AT(d.unknowns[i]);
      double slope = (shown_value(trial, v) - shown_value(&m->now, v)) / (side * step);
      d.results[i] = side < 0 ? slope : slope_between(d.results[i], slope);
    }
  }
  return STATUS_OK;
}

static enum Status differentiate(struct Instance *m, struct Direction d) {
  const int is_starting = m->now.phase == INITIALISING;
  enum Status status;
  size_t i;
  if ((d.unknown_count && !(d.unknowns && d.results)) || (d.known_count && !(d.knowns && d.seeds)))
    return fail(m, "an array is null; pass value references, seeds and room for results");
  for (i = 0; i < d.unknown_count; i++) {
    const struct Variable *v = variable_of(m, d.unknowns[i]);
    if (!v) return STATUS_ERROR;
    if (v->causality != OUTPUT) return fail(m, "'%s' is no unknown; ask for an output or a derivative", TEXT(v->name));
  }
  for (i = 0; i < d.known_count; i++) {
    const struct Variable *v = variable_of(m, d.knowns[i]);
    if (!v) return STATUS_ERROR;
    if (v->causality == OUTPUT ? v->role != ROLE_STATE : v->causality == PARAMETER && v->role != ROLE_TUNABLE && !is_starting)
      return fail(m, "'%s' is no known; give a state, an input or a tunable parameter", TEXT(v->name));
  }
  if ((status = evaluate(m)) != STATUS_OK) return status;
  /* Hosts ask for the Jacobian by the states during initialisation too. */
  if (FACT(HAS_EXACT_SLOPES) && !asks_for(d.knowns, d.known_count, PARAMETER, 0) &&
      (!is_starting || asks_for(d.knowns, d.known_count, OUTPUT, 0)))
    return differentiate_exactly(m, d);
  return differentiate_by_trials(m, d);
}
