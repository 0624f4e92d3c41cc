/* Saved states as bytes, in the format that docs/fmu.md describes. All targets are little-endian. */
struct SavedHeader {
  char magic[8];
  uint32_t version, phase;
  unsigned char identity[16];
  uint32_t layout, count;
};

#define SAVED_SIZE (sizeof(struct SavedHeader) + STATE_SIZE * sizeof(double) + sizeof(uint32_t))

static uint32_t crc32_of(const char *bytes, size_t size) {
  uint32_t table[256], crc, i;
  int bit;
  for (i = 0; i < 256; table[i++] = crc)
    for (crc = i, bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
  for (crc = 0xFFFFFFFFu; size--; bytes++) crc = crc >> 8 ^ table[(crc ^ (unsigned char)*bytes) & 255];
  return ~crc;
}

static void pack(const struct Snapshot *snapshot, char *bytes) {
  struct SavedHeader header = {{0}, SAVED_VERSION, 0, {0}, MODEL_LAYOUT, STATE_SIZE};
  uint32_t crc;
  header.phase = snapshot->phase;
  memcpy(header.magic, SAVED_MAGIC, sizeof header.magic);
  memcpy(header.identity, model_identity, sizeof header.identity);
  memcpy(bytes, &header, sizeof header);
  memcpy(bytes + sizeof header, snapshot->state, sizeof snapshot->state);
  crc = crc32_of(bytes, SAVED_SIZE - sizeof crc);
  memcpy(bytes + SAVED_SIZE - sizeof crc, &crc, sizeof crc);
}

/* Why the bytes cannot be loaded, or null if they can. */
static const char *complaint_about(const char *bytes, size_t size) {
  struct SavedHeader header;
  uint32_t crc;
  if (!bytes || size < sizeof header + sizeof crc || memcmp(bytes, SAVED_MAGIC, sizeof header.magic))
    return "these bytes are not a saved state; pass all that saving gave";
  memcpy(&header, bytes, sizeof header);
  memcpy(&crc, bytes + size - sizeof crc, sizeof crc);
  if (header.version != SAVED_VERSION && crc == crc32_of(bytes, size - sizeof crc))
    return "the saved state has a later format; rebuild the FMU with a later release";
  if (size != sizeof header + (uint64_t)header.count * sizeof(double) + sizeof crc || crc != crc32_of(bytes, size - sizeof crc) ||
      !(header.phase & ANY_PHASE) || header.phase & (header.phase - 1))
    return "the saved state is cut short or damaged; save it again";
  if (memcmp(header.identity, model_identity, sizeof header.identity) || header.layout != MODEL_LAYOUT || size != SAVED_SIZE)
    return "the saved state belongs to another model; load it into the model that saved it";
  return 0;
}

static void unpack(const char *bytes, struct Snapshot *snapshot) {
  struct SavedHeader header;
  memcpy(&header, bytes, sizeof header);
  snapshot->model = variables;
  snapshot->phase = (enum Phase)header.phase;
  memcpy(snapshot->state, bytes + sizeof header, sizeof snapshot->state);
}
