/* The vector routines of field.h. They take 32 bytes at a time, which is one vector or two. */
#define PARTS (32 / VT_BYTES)

VT_INLINE void WIDE(combine_as)(Operation operation, uint8_t *a, uint8_t *b, size_t size, uint16_t factor) {
    Vector8 tables[PARTS][4];
    for (int part = 0; part < PARTS; part++)
        for (int i = 0; i < 4; i++)
            tables[part][i] = v_load(nibble_products[0][factor & 255][i] + part * VT_BYTES) ^
                              v_load(nibble_products[1][factor >> 8][i] + part * VT_BYTES);
    for (size_t start = 0; start < size; start += 32) {
        Vector8 x[PARTS], y[PARTS], crossing[PARTS];
        for (int part = 0; part < PARTS; part++) {
            size_t at = start + part * VT_BYTES;
            x[part] = operation == SCALE ? (Vector8){0} : v_load(a + at), y[part] = v_load(b + at);
            if (operation == BACKWARD) v_store(b + at, y[part] ^= x[part]);
            Vector8 low = y[part] & 15, high = v_shift_right(y[part], 4) & 15;
            crossing[part] = v_look_up(tables[part][2], low) ^ v_look_up(tables[part][3], high);
            x[part] ^= v_look_up(tables[part][0], low) ^ v_look_up(tables[part][1], high);
        }
        for (int part = 0; part < PARTS; part++) {
            v_store(a + start + part * VT_BYTES, x[part] ^= v_swap_halves(crossing[PARTS - 1 - part]));
            if (operation == FORWARD) v_store(b + start + part * VT_BYTES, x[part] ^ y[part]);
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

#undef PARTS
