/* Saved states as bytes, in the formats that docs/fmu.md describes. All targets are little-endian. */
struct SavedHeader {
  char magic[8];
  uint32_t version, phase;
  unsigned char identity[16];
  uint32_t has_ledger, count;
};

struct SavedEntry {
  uint64_t key;
  double value;
};

#define SAVED_SIZE (sizeof(struct SavedHeader) + FACT(SAVED_COUNT) * sizeof(struct SavedEntry) + sizeof(uint32_t))

static uint32_t crc32_of(const char *bytes, size_t size) {
  uint32_t table[256], crc, i;
  int bit;
  for (i = 0; i < 256; table[i++] = crc)
    for (crc = i, bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
  for (crc = 0xFFFFFFFFu; size--; bytes++) crc = crc >> 8 ^ table[(crc ^ (unsigned char)*bytes) & 255];
  return ~crc;
}

static uint64_t saved_key(int place) {
  uint64_t key;
  memcpy(&key, LIST(SAVED_KEYS) + 2 * place, sizeof key);
  return key;
}

static void pack(const struct Snapshot *snapshot, char *bytes) {
  struct SavedHeader header = {{0}, SAVED_VERSION, 0, {0}, 0, 0};
  uint32_t crc;
  int place;
  header.phase = snapshot->phase;
  header.count = FACT(SAVED_COUNT);
  memcpy(header.magic, SAVED_MAGIC, sizeof header.magic);
  memcpy(header.identity, LIST(IDENTITY), sizeof header.identity);
  memcpy(bytes, &header, sizeof header);
  for (place = 0; place < FACT(SAVED_COUNT); place++) {
    struct SavedEntry entry;
    entry.key = saved_key(place);
    entry.value = snapshot->state[LIST(SAVED_ADDRESSES)[place]];
    memcpy(bytes + sizeof header + place * sizeof entry, &entry, sizeof entry);
  }
  crc = crc32_of(bytes, SAVED_SIZE - sizeof crc);
  memcpy(bytes + SAVED_SIZE - sizeof crc, &crc, sizeof crc);
}

/* A negative position counts from the end. */
static double format_1_value(const char *values, uint32_t count, Word position) {
  double value;
  memcpy(&value, values + (position < 0 ? (int64_t)count + position : position) * sizeof value, sizeof value);
  return value;
}

/* An energy balance moves the later values of format 1, and only the inertia and the two clocks tell that it did. */
static int is_own_format_1(const struct SavedHeader *header, const char *values) {
  const uint32_t count = header->count;
  const Word *clocks = LIST(FORMAT_1_CLOCKS);
  if (memcmp(header->identity, LIST(FORMAT_1_IDENTITY), sizeof header->identity)) return 0;
  if (count < (uint32_t)FACT(FORMAT_1_LEAST_COUNT)) return 0;
  if (header->phase < STEPPING || format_1_value(values, count, FAULT_IN_FORMAT_1) != 0) return 1;
  return format_1_value(values, count, FACT(FORMAT_1_INERTIA)) > 0 &&
         fabs(format_1_value(values, count, clocks[0]) - format_1_value(values, count, clocks[1])) < 1e-3;
}

/* Why the bytes cannot be loaded, or null if they can. */
static const char *complaint_about(const char *bytes, size_t size) {
  struct SavedHeader header;
  uint32_t crc;
  uint64_t entry_size;
  int is_whole;
  if (!bytes || size < sizeof header + sizeof crc || memcmp(bytes, SAVED_MAGIC, sizeof header.magic))
    return "these bytes are not a saved state; pass all that saving gave";
  memcpy(&header, bytes, sizeof header);
  memcpy(&crc, bytes + size - sizeof crc, sizeof crc);
  is_whole = crc == crc32_of(bytes, size - sizeof crc);
  if (is_whole && header.version != 1 && header.version != SAVED_VERSION)
    return "the saved state has a later format; rebuild the FMU with a later release";
  entry_size = header.version == 1 ? sizeof(double) : sizeof(struct SavedEntry);
  if (!is_whole || size != sizeof header + header.count * entry_size + sizeof crc || !(header.phase & ANY_PHASE) ||
      header.phase & (header.phase - 1))
    return "the saved state is cut short or damaged; save it again";
  if (header.version == 1 ? !is_own_format_1(&header, bytes + sizeof header)
                          : memcmp(header.identity, LIST(IDENTITY), sizeof header.identity) != 0)
    return "the saved state belongs to another model; load it into the model that saved it";
  return 0;
}

/* Put each saved value in its cell. Gives whether every cell that is saved today has got one. */
static int take_values(const struct SavedHeader *header, const char *values, double *state) {
  struct SavedEntry entry;
  uint32_t read;
  int place = 0, found = 0;
  if (header->version == 1) {
    for (; place < FACT(FORMAT_1_COUNT); place++)
      state[LIST(FORMAT_1_ADDRESSES)[place]] = format_1_value(values, header->count, LIST(FORMAT_1_POSITIONS)[place]);
    return 0;
  }
  for (read = 0; read < header->count; read++) { /* both lists of keys rise */
    memcpy(&entry, values + read * sizeof entry, sizeof entry);
    while (place < FACT(SAVED_COUNT) && saved_key(place) < entry.key) place++;
    if (place < FACT(SAVED_COUNT) && saved_key(place) == entry.key) {
      state[LIST(SAVED_ADDRESSES)[place++]] = entry.value;
      found++;
    }
  }
  return found == FACT(SAVED_COUNT);
}

/* What the bytes lack starts as it would in a new run from there. */
static void unpack(const char *bytes, struct Snapshot *snapshot) {
  struct SavedHeader header;
  int is_complete;
  memcpy(&header, bytes, sizeof header);
  start_afresh(snapshot);
  snapshot->phase = (enum Phase)header.phase;
  is_complete = take_values(&header, bytes + sizeof header, snapshot->state);
  if (snapshot->phase < STEPPING) return;
  if (!is_complete) {
    run_routine(snapshot, AT_INITIALISE);
    take_values(&header, bytes + sizeof header, snapshot->state);
  }
  run_routine(snapshot, AT_RESUME);
}
