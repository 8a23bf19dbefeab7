/* The vector routines of bits.h. Widths 1 and 2 have the most symbols per byte, and shorter ways of their own. */
#define OCTETS (VT_BYTES / 8)

VT_INLINE Vector8 WIDE(few_bytes)(const uint8_t *bytes, int count) {
    uint64_t few = 0;
    memcpy(&few, bytes, count);
    return EACH_64(few);
}

VT_ROUTINE void WIDE(unpack_octets)(const uint8_t *bytes, size_t octets, int width, uint8_t *symbols) {
    if (width == 2) {
        static const uint8_t values[16] = {0, 1, 2, 3, 1, 0, 0, 0, 2, 0, 0, 0, 3};
        for (; octets >= OCTETS; octets -= OCTETS, bytes += 2 * OCTETS, symbols += VT_BYTES) {
            Vector8 x = v_look_up(WIDE(few_bytes)(bytes, 2 * OCTETS), v_places() >> 2) & EACH_32(0x030C30C0);
            v_store(symbols, v_look_up(v_table(values), (x | v_shift_right(x, 4)) & 15));
        }
    } else if (width == 1) {
        for (; octets >= OCTETS; octets -= OCTETS, bytes += OCTETS, symbols += VT_BYTES) {
            Vector8 x = v_look_up(WIDE(few_bytes)(bytes, OCTETS), v_places() >> 3) & EACH_64(0x0102040810204080);
            v_store(symbols, (Vector8)(x != 0) & 1);
        }
    } else if (width < 8) {
        /* Each symbol's two bytes go into a word, high byte first, which a product shifts until the symbol leads. */
        Vector16 first_bit = ((Vector16)v_places() >> 9) * (uint16_t)width;
        Vector8 two_bytes = (Vector8)((first_bit >> 3) * 0x0101 + 1);
        Vector16 lift = (Vector16)v_look_up(EACH_64(0x8040201008040201), (Vector8)((first_bit & 7) | 0x8000));
        size_t half = OCTETS / 2 * width;
        for (; octets >= OCTETS && octets * width >= half + 16; octets -= OCTETS, bytes += 2 * half, symbols += VT_BYTES) {
            Vector16 first = (Vector16)v_look_up(v_table(bytes), two_bytes) * lift >> (16 - width);
            Vector16 second = (Vector16)v_look_up(v_table(bytes + half), two_bytes) * lift >> (16 - width);
            v_store(symbols, v_narrow(first, second));
        }
    }
    unpack_octets_plain(bytes, octets, width, symbols);
}

/* Each four symbols of two bits as the lower of two words. */
VT_INLINE Vector16 WIDE(pack_fours)(const uint8_t *symbols) {
    return (Vector16)v_weigh_words(v_weigh_bytes(v_load(symbols) & 3, EACH_16(0x0104)), EACH_32(0x00010010));
}

VT_ROUTINE void WIDE(pack_octets)(const uint8_t *symbols, size_t octets, int width, uint8_t *bytes) {
    if (width == 2) {
        for (; octets >= 4 * OCTETS; octets -= 4 * OCTETS, bytes += VT_BYTES, symbols += 4 * VT_BYTES) {
            Vector8 first = v_narrow(WIDE(pack_fours)(symbols), WIDE(pack_fours)(symbols + VT_BYTES));
            Vector8 second = v_narrow(WIDE(pack_fours)(symbols + 2 * VT_BYTES), WIDE(pack_fours)(symbols + 3 * VT_BYTES));
            v_store(bytes, v_narrow((Vector16)first, (Vector16)second));
        }
        for (; octets >= OCTETS; octets -= OCTETS, bytes += 2 * OCTETS, symbols += VT_BYTES) {
            Vector16 fours = WIDE(pack_fours)(symbols), words = (Vector16)v_narrow(fours, fours);
            uint64_t few = ((Vector64)v_narrow(words, words))[0];
            memcpy(bytes, &few, 2 * OCTETS);
        }
    } else if (width == 1) {
        for (; octets >= OCTETS; octets -= OCTETS, bytes += OCTETS, symbols += VT_BYTES) {
            Vector8 highest_first = v_look_up(v_load(symbols), (v_places() & 15) ^ 7);
            uint32_t few = v_top_bits((Vector8)((Vector16)highest_first << 7));
            memcpy(bytes, &few, OCTETS);
        }
    }
    pack_octets_plain(symbols, octets, width, bytes);
}

#undef OCTETS
