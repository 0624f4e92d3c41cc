/* The functions of FMI 2.0 that only model exchange has. */

#define REQUIRE_EXCHANGE(call, phases) \
  REQUIRE(call, phases);               \
  if (!m->is_exchange) return STATUS(fail(m, "fmi2" #call " belongs to model exchange; instantiate the FMU for that"))
#define REQUIRE_MODE(call, wrong, remedy) \
  if (m->now.mode == wrong) return STATUS(fail(m, "fmi2" #call " is not allowed in this mode; call " #remedy " first"))
#define REQUIRE_ARRAY(call, array, size, expected) \
  if (!fits(m, "fmi2" #call, array, size, FACT(expected))) return fmi2Error
#define READABLE (INITIALISING | STEPPING | TERMINATED | FAILED)

/* Before the initialisation too, as the standard's own example does. It then sets the start. */
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
  REQUIRE_EXCHANGE(SetTime, WRITABLE);
  return STATUS(set_time(m, time));
}

/* In event mode too, which is more than the standard allows, since hosts do that. */
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real states[], size_t count) {
  REQUIRE_EXCHANGE(SetContinuousStates, STEPPING);
  REQUIRE_ARRAY(SetContinuousStates, states, count, STATE_COUNT);
  set_states(m, states);
  return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real states[], size_t count) {
  size_t i;
  REQUIRE_EXCHANGE(GetContinuousStates, READABLE);
  REQUIRE_ARRAY(GetContinuousStates, states, count, STATE_COUNT);
  if (m->now.phase == INITIALISING && initialise(m) != STATUS_OK) return fmi2Error;
  for (i = 0; i < count; i++) states[i] = shown_value(&m->now, VARIABLE_AT(STATE_AT(i)->value));
  return fmi2OK;
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
  size_t i;
  REQUIRE_EXCHANGE(GetNominalsOfContinuousStates, ANY_PHASE);
  REQUIRE_ARRAY(GetNominalsOfContinuousStates, nominals, count, STATE_COUNT);
  for (i = 0; i < count; i++) nominals[i] = model_reals[FACT(NOMINALS) + i];
  return fmi2OK;
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t count) {
  enum Status status;
  size_t i;
  REQUIRE_EXCHANGE(GetDerivatives, READABLE);
  REQUIRE_ARRAY(GetDerivatives, derivatives, count, STATE_COUNT);
  if ((status = evaluate(m)) != STATUS_OK) return STATUS(status);
  for (i = 0; i < count; i++) derivatives[i] = shown_value(&m->now, VARIABLE_AT(STATE_AT(i)->derivative));
  return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
  enum Status status;
  size_t i;
  REQUIRE_EXCHANGE(GetEventIndicators, READABLE);
  REQUIRE_ARRAY(GetEventIndicators, indicators, count, INDICATOR_COUNT);
  if ((status = evaluate(m)) != STATUS_OK) return STATUS(status);
  for (i = 0; i < count; i++) indicators[i] = m->now.state[LIST(INDICATORS)[i]];
  return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *is_event_due,
                                       fmi2Boolean *must_end) {
  REQUIRE_EXCHANGE(CompletedIntegratorStep, STEPPING);
  REQUIRE_MODE(CompletedIntegratorStep, EVENT_MODE, fmi2EnterContinuousTimeMode);
  (void)no_rollback;
  if (!is_event_due || !must_end) return STATUS(fail(m, "a place for an answer is null; pass two addresses"));
  *is_event_due = *must_end = fmi2False;
  return STATUS(complete_step(m, is_event_due));
}

fmi2Status fmi2EnterEventMode(fmi2Component c) {
  REQUIRE_EXCHANGE(EnterEventMode, STEPPING);
  if (m->now.mode != EVENT_MODE && arrive_at_event(m) != STATUS_OK) return fmi2Error;
  m->now.mode = EVENT_MODE;
  return fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
  enum Status status;
  REQUIRE_EXCHANGE(NewDiscreteStates, STEPPING);
  REQUIRE_MODE(NewDiscreteStates, CONTINUOUS_MODE, fmi2EnterEventMode);
  if (!info) return STATUS(fail(m, "the place for the answer is null; pass the address of an fmi2EventInfo"));
  memset(info, 0, sizeof *info);
  status = handle_event(m, &info->valuesOfContinuousStatesChanged);
  info->nextEventTimeDefined = status != STATUS_ERROR && m->now.state[FACT(NEXT_EVENT)] <= LATEST_TIME;
  if (info->nextEventTimeDefined) info->nextEventTime = m->now.state[FACT(NEXT_EVENT)];
  return STATUS(status);
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
  REQUIRE_EXCHANGE(EnterContinuousTimeMode, STEPPING);
  REQUIRE_MODE(EnterContinuousTimeMode, CONTINUOUS_MODE, fmi2EnterEventMode);
  m->now.mode = CONTINUOUS_MODE;
  return fmi2OK;
}
