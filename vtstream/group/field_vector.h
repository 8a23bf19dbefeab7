/* The vector routines of field.h. Rows come in units of 32 bytes, which are two vectors, one, or half of one. */
#define PARTS (VT_BYTES < 32 ? 2 : 1)

#if VT_BITS == 512
#define TABLES 1
#define LOAD(row, at) v_load_up_to(row + (at), size - (at))
#define STORE(row, at, bytes) v_store_up_to(row + (at), size - (at), bytes)
#define MAP(tables, bytes) v_times_matrices(bytes, tables[0])
#else
#define TABLES 2
#define LOAD(row, at) v_load(row + (at))
#define STORE(row, at, bytes) v_store(row + (at), bytes)
#define MAP(tables, bytes) (v_look_up(tables[0], bytes & 15) ^ v_look_up(tables[1], v_shift_right(bytes, 4) & 15))
#endif

VT_INLINE void WIDE(combine_as)(Operation operation, uint8_t *a, uint8_t *b, size_t size, uint16_t factor) {
    Vector8 maps[PARTS][2][TABLES];
    for (int part = 0; part < PARTS; part++)
        for (int way = STAYING; way <= CROSSING; way++)
            for (int table = 0, at = part * VT_BYTES; table < TABLES; table++, at += 32)
                maps[part][way][table] = v_load(byte_maps[0][factor & 255][way] + at) ^ v_load(byte_maps[1][factor >> 8][way] + at);
    for (size_t start = 0; start < size; start += PARTS * VT_BYTES) {
        Vector8 x[PARTS], y[PARTS], crossing[PARTS];
        for (int part = 0; part < PARTS; part++) {
            size_t at = start + part * VT_BYTES;
            x[part] = operation == SCALE ? (Vector8){0} : LOAD(a, at), y[part] = LOAD(b, at);
            if (operation == BACKWARD) STORE(b, at, y[part] ^= x[part]);
            crossing[part] = MAP(maps[part][CROSSING], y[part]);
            x[part] ^= MAP(maps[part][STAYING], y[part]);
        }
        for (int part = 0; part < PARTS; part++) {
            STORE(a, start + part * VT_BYTES, x[part] ^= v_swap_halves(crossing[PARTS - 1 - part]));
            if (operation == FORWARD) STORE(b, start + part * VT_BYTES, x[part] ^ y[part]);
        }
    }
}

VT_ROUTINE void WIDE(combine)(Operation operation, uint8_t *a, uint8_t *b, size_t size, uint16_t factor) {
    switch (operation) {
    case SCALE: WIDE(combine_as)(SCALE, a, b, size, factor); break;
    case ADD: WIDE(combine_as)(ADD, a, b, size, factor); break;
    case FORWARD: WIDE(combine_as)(FORWARD, a, b, size, factor); break;
    case BACKWARD: WIDE(combine_as)(BACKWARD, a, b, size, factor); break;
    }
}

#if VT_BITS < 512
VT_ROUTINE void WIDE(add_rows)(uint8_t *a, const uint8_t *b, size_t size) {
    for (size_t i = 0; i < size; i += VT_BYTES) v_store(a + i, v_load(a + i) ^ v_load(b + i));
}

/* Each half of the result takes eight bytes from each half of the input. */
VT_ROUTINE void WIDE(reorder)(uint8_t *rows, size_t size, int back) {
    enum { _ = 128 };
    static const uint8_t picks[2][2][32] = {
        {{1, 3, 5, 7, 9, 11, 13, 15, _, _, _, _, _, _, _, _, 0, 2, 4, 6, 8, 10, 12, 14, _, _, _, _, _, _, _, _},
         {_, _, _, _, _, _, _, _, 1, 3, 5, 7, 9, 11, 13, 15, _, _, _, _, _, _, _, _, 0, 2, 4, 6, 8, 10, 12, 14}},
        {{_, 0, _, 1, _, 2, _, 3, _, 4, _, 5, _, 6, _, 7, _, 8, _, 9, _, 10, _, 11, _, 12, _, 13, _, 14, _, 15},
         {0, _, 1, _, 2, _, 3, _, 4, _, 5, _, 6, _, 7, _, 8, _, 9, _, 10, _, 11, _, 12, _, 13, _, 14, _, 15, _}}};
    for (size_t start = 0; start < size; start += 32) {
        Vector8 first = v_table(rows + start), second = v_table(rows + start + 16);
        for (int at = 0; at < 32; at += VT_BYTES)
            v_store(rows + start + at,
                    v_look_up(first, v_load(picks[back][0] + at)) | v_look_up(second, v_load(picks[back][1] + at)));
    }
}
#endif

#undef PARTS
#undef TABLES
#undef LOAD
#undef STORE
#undef MAP
