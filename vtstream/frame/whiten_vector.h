/* The vector routine of whiten.h. */

VT_ROUTINE void WIDE(whiten)(uint64_t key, const uint8_t *from, uint8_t *to, int length) {
    const uint8_t *pad = pad_for(key);
    for (int i = 0; i < length; i += VT_BYTES) v_store(to + i, v_load(from + i) ^ v_load(pad + i) ^ EACH_64(key));
}
