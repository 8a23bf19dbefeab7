/* The vector routines of letters.h. */

VT_INLINE Vector8 WIDE(spell_block)(const Vector8 *letters, int parts, Vector8 symbols) {
    if (parts == 1) return v_look_up(letters[0], symbols);
    /* Adding 0x70 sets the top bit of all but the sixteen symbols of a part, which makes their look-up 0. */
    Vector8 text = {0};
    for (int part = 0; part < parts; part++)
        text |= v_look_up(letters[part], (((symbols & 63) ^ (uint8_t)(16 * part)) + 0x70) & 0x8F);
    return text;
}

VT_INLINE void WIDE(spell_as)(const Letters *table, int parts, const uint8_t *symbols, size_t count, uint8_t *text) {
    Vector8 letters[3] = {v_table(table->letters), v_table(table->letters + 16), v_table(table->letters + 32)};
    size_t done = 0;
    for (; done + VT_BYTES <= count; done += VT_BYTES)
        v_store(text + done, WIDE(spell_block)(letters, parts, v_load(symbols + done)));
    spell_plain(table, symbols + done, count - done, text + done);
}

/* Both parsers guess each symbol from its nibbles, and spell it again. This one goes on for as long as that gives
 * the very same text, and says how far it got. It does a third of the work, and tests only now and then. */
VT_INLINE size_t WIDE(parse_start)(const Letters *table, int parts, const uint8_t *text, size_t length, uint8_t *symbols) {
    Vector8 letters[3] = {v_table(table->letters), v_table(table->letters + 16), v_table(table->letters + 32)};
    Vector8 low = v_table(table->low), high = v_table(table->high);
    size_t done = 0;
    for (; done + 256 <= length; done += 256) {
        Vector8 different = {0};
        prefetch(text, done + FETCH_AHEAD, 256), prefetch(symbols, done + FETCH_AHEAD, 256);
        for (size_t at = done; at < done + 256; at += VT_BYTES) {
            Vector8 block = v_load(text + at), guess = v_look_up(low, block & 15);
            if (parts > 1) guess += v_look_up(high, v_shift_right(block, 4) & 15);
            v_store(symbols + at, guess);
            different |= (WIDE(spell_block)(letters, parts, guess) ^ block) | (block & 0x80);
        }
        if (v_top_bits((Vector8)(different != 0))) break;
    }
    return done;
}

/* This one takes small letters too, and whatever else differs goes through the table. */
VT_INLINE size_t WIDE(parse_as)(const Letters *table, int parts, const uint8_t *text, size_t length, uint8_t *symbols) {
    Vector8 letters[3] = {v_table(table->letters), v_table(table->letters + 16), v_table(table->letters + 32)};
    Vector8 low = v_table(table->low), high = v_table(table->high);
    size_t done = WIDE(parse_start)(table, parts, text, length, symbols), count = done;
    while (done + 32 <= length) {
        uint32_t right = 0;
        for (int at = 0; at < 32; at += VT_BYTES) {
            Vector8 block = v_load(text + done + at), upper = block & ~v_shift_right(block & 0x40, 1);
            Vector8 guess = v_look_up(low, upper & 15);
            if (parts > 1) guess += v_look_up(high, v_shift_right(upper, 4) & 15);
            v_store(symbols + count + at, guess);
            right |= v_top_bits((Vector8)(WIDE(spell_block)(letters, parts, guess) == upper) & ~block) << at;
        }
        if (__builtin_expect(!~right, 1)) {
            done += 32, count += 32;
            continue;
        }
        /* A line end or two is stepped over. More wrong guesses than that leave the whole block to the table. */
        uint32_t later = ~right & (~right - 1);
        size_t good = __builtin_ctz(~right), slow = later & (later - 1) ? 32 - good : 1;
        count += good + parse_plain(table, text + done + good, slow, symbols + count + good);
        done += good + slow;
    }
    return count + parse_plain(table, text + done, length - done, symbols + count);
}

VT_ROUTINE void WIDE(spell)(const Letters *table, const uint8_t *symbols, size_t count, uint8_t *text) {
    if (!table->parts)
        spell_plain(table, symbols, count, text);
    else if (table->parts == 1)
        WIDE(spell_as)(table, 1, symbols, count, text);
    else
        WIDE(spell_as)(table, 3, symbols, count, text);
}

VT_ROUTINE size_t WIDE(parse)(const Letters *table, const uint8_t *text, size_t length, uint8_t *symbols) {
    if (!table->parts) return parse_plain(table, text, length, symbols);
    return table->parts == 1 ? WIDE(parse_as)(table, 1, text, length, symbols) : WIDE(parse_as)(table, 3, text, length, symbols);
}

VT_ROUTINE int WIDE(parse_exactly)(const Letters *table, const uint8_t *text, size_t length, uint8_t *symbols) {
    size_t done = 0;
    if (table->parts == 1) done = WIDE(parse_start)(table, 1, text, length, symbols);
    if (table->parts == 3) done = WIDE(parse_start)(table, 3, text, length, symbols);
    return parse_exactly_plain(table, text + done, length - done, symbols + done);
}
