/* The FMI 1.0 co-simulation interface, for hosts such as EnergyPlus. Its status is an int, and its Boolean a char. */
struct Fmi1Callbacks {
  Logger logger;
  void *(*allocate)(size_t, size_t);
  void (*release)(void *);
  void (*step_finished)(void *, int);
};

#if defined(_WIN32) || defined(__CYGWIN__)
#define EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define EXPORT __attribute__((visibility("default")))
#else
#define EXPORT
#endif

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#define FMI1(name) JOIN(MODEL_PREFIX, fmi##name)
#define REQUIRE1(call, phases) \
  if (!allowed(m, "fmi" #call, phases)) return STATUS_ERROR

EXPORT const char *FMI1(GetTypesPlatform)(void) { return "standard32"; }
EXPORT const char *FMI1(GetVersion)(void) { return "1.0"; }

EXPORT struct Instance *FMI1(InstantiateSlave)(const char *name, const char *guid, const char *location, const char *mime,
                                               double timeout, char visible, char interactive, struct Fmi1Callbacks host,
                                               char logging) {
  struct Instance *m = create(name, guid, host.logger, 0, logging);
  (void)location, (void)mime, (void)timeout, (void)visible, (void)interactive;
  if (m) m->environment = m;
  return m;
}

EXPORT void FMI1(FreeSlaveInstance)(struct Instance *m) { destroy(m); }

EXPORT int FMI1(SetDebugLogging)(struct Instance *m, char on) {
  REQUIRE1(SetDebugLogging, ANY_PHASE);
  m->categories = on ? LOG_EVENTS : 0;
  return STATUS_OK;
}

/* The stop time is not enforced: EnergyPlus steps past the one that it states. */
EXPORT int FMI1(InitializeSlave)(struct Instance *m, double start, char has_stop, double stop) {
  REQUIRE1(InitializeSlave, INSTANTIATED);
  (void)has_stop, (void)stop;
  return set_up(m, 0, 0, start, 0, 0) != STATUS_OK ? STATUS_ERROR : begin_stepping(m);
}

EXPORT int FMI1(TerminateSlave)(struct Instance *m) {
  REQUIRE1(TerminateSlave, ANY_PHASE);
  m->now.phase = TERMINATED;
  return STATUS_OK;
}

EXPORT int FMI1(ResetSlave)(struct Instance *m) {
  REQUIRE1(ResetSlave, ANY_PHASE);
  return reset(m);
}

/* In FMI 1.0 a step of no length marks an event, which changes nothing here. */
EXPORT int FMI1(DoStep)(struct Instance *m, double time, double step, char new_step) {
  REQUIRE1(DoStep, STEPPING);
  (void)new_step;
  return step != 0 && do_step(m, time, step) == STATUS_ERROR ? STATUS_ERROR : STATUS_OK;
}

EXPORT int FMI1(GetReal)(struct Instance *m, const unsigned references[], size_t count, double values[]) {
  REQUIRE1(GetReal, ANY_PHASE);
  return get_reals(m, references, count, values);
}

EXPORT int FMI1(SetReal)(struct Instance *m, const unsigned references[], size_t count, const double values[]) {
  REQUIRE1(SetReal, INSTANTIATED | STEPPING);
  return set_reals(m, references, count, values);
}

#define NO_VARIABLES1(call)                                                                                \
  EXPORT int FMI1(call)(struct Instance *m, const unsigned references[], size_t count, const void *values) { \
    (void)references, (void)values;                                                                        \
    return no_such_variables(m, "fmi" #call, count);                                                       \
  }
NO_VARIABLES1(GetInteger)
NO_VARIABLES1(GetBoolean)
NO_VARIABLES1(GetString)
NO_VARIABLES1(SetInteger)
NO_VARIABLES1(SetBoolean)
NO_VARIABLES1(SetString)

#define NO_DERIVATIVES1(call)                                                                                      \
  EXPORT int FMI1(call)(struct Instance *m, const unsigned references[], size_t count, const int orders[], const double values[]) { \
    (void)references, (void)orders, (void)values;                                                                  \
    return m && !count ? STATUS_OK : unsupported(m, "fmi" #call);                                                  \
  }
NO_DERIVATIVES1(SetRealInputDerivatives)
NO_DERIVATIVES1(GetRealOutputDerivatives)

EXPORT int FMI1(CancelStep)(struct Instance *m) { return unsupported(m, "fmiCancelStep"); }

EXPORT int FMI1(GetRealStatus)(struct Instance *m, int kind, double *value) {
  enum { LAST_SUCCESSFUL_TIME = 2 };
  if (!m || !value || kind != LAST_SUCCESSFUL_TIME) return STATUS_DISCARD;
  *value = CELL(m->now, AT_TIME);
  return STATUS_OK;
}

#define NO_STATUS1(call)                                              \
  EXPORT int FMI1(call)(struct Instance *m, int kind, void *value) { \
    (void)m, (void)kind, (void)value;                                 \
    return STATUS_DISCARD;                                            \
  }
NO_STATUS1(GetStatus)
NO_STATUS1(GetIntegerStatus)
NO_STATUS1(GetBooleanStatus)
NO_STATUS1(GetStringStatus)
