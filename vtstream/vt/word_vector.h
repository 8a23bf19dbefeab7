/* The vector routines of word.h. */

/* All ones for each symbol that counts in the weighted sum. */
VT_INLINE Vector8 WIDE(ones_at)(const uint8_t *symbols, int binary) {
    return binary ? (Vector8)(v_load(symbols) != 0) : (Vector8)(v_load(symbols) >= v_load(symbols - 1));
}

/* The sum of count * (first + place) over the vector, in parts. */
VT_INLINE Vector32 WIDE(weigh_places)(Vector8 counts, uint32_t first) {
    return v_weigh_words(v_weigh_bytes(counts, v_places()), EACH_16(1)) + (Vector32)v_sum_octets(counts) * first;
}

VT_INLINE Vector8 WIDE(first_places)(int count) {
    typedef int8_t Signed __attribute__((vector_size(VT_BYTES)));
    return (Vector8)((Signed)v_places() < (int8_t)count);
}

VT_INLINE uint64_t WIDE(sum_of_parts)(Vector64 parts) {
    if (VT_BYTES > 16) parts += (Vector64)v_swap_halves((Vector8)parts);
    return parts[0] + parts[1];
}

VT_INLINE Sums WIDE(word_sums_as)(const uint8_t *word, int length, int binary) {
    /* The first block takes the odd symbols. The rest go backwards, so that summing the running counts
     * weighs each block by its distance; 22 blocks at a time keep that sum within a byte. */
    int first = 1 + (unsigned)(length - 1) % VT_BYTES, stretch = 22 * VT_BYTES;
    Vector8 odd = WIDE(first_places)(first - 1);
    Vector32 weighted = WIDE(weigh_places)(-(odd & WIDE(ones_at)(word + 1, binary)), 1 + binary);
    Vector64 total = v_sum_octets(odd & v_load(word + 1));
    for (; first < length; first += stretch) {
        Vector8 counts = {0}, distances = {0};
        for (ptrdiff_t i = (first + stretch < length ? first + stretch : length) - VT_BYTES; i >= first; i -= VT_BYTES) {
            distances += counts;
            counts -= WIDE(ones_at)(word + i, binary);
            total += v_sum_octets(v_load(word + i));
        }
        weighted += (Vector32)v_sum_octets(distances) * VT_BYTES + WIDE(weigh_places)(counts, first + binary);
    }
    Vector64 folded = ((Vector64)weighted & UINT32_MAX) + ((Vector64)weighted >> 32);
    uint64_t sums = WIDE(sum_of_parts)(folded | total << 32);
    return (Sums){(binary && word[0]) + (uint32_t)sums, word[0] + (uint32_t)(sums >> 32)};
}

VT_ROUTINE Sums WIDE(word_sums)(const uint8_t *word, int length, int binary) {
    if (length <= VT_BYTES) return word_sums_plain(word, length, binary);
    return binary ? WIDE(word_sums_as)(word, length, 1) : WIDE(word_sums_as)(word, length, 0);
}

VT_ROUTINE uint32_t WIDE(word_total)(const uint8_t *word, int length) {
    if (length < VT_BYTES) return word_total_plain(word, length);
    int odd = length % VT_BYTES;
    Vector64 total = v_sum_octets(WIDE(first_places)(odd) & v_load(word));
    for (ptrdiff_t i = odd; i < length; i += VT_BYTES) total += v_sum_octets(v_load(word + i));
    return (uint32_t)WIDE(sum_of_parts)(total);
}

VT_ROUTINE int WIDE(ascents_in_long_block)(const uint8_t *symbols) {
    Vector8 counts = {0};
    for (int at = 1; at <= LONG_BLOCK; at += VT_BYTES) counts -= WIDE(ones_at)(symbols + at, 0);
    return (int)WIDE(sum_of_parts)(v_sum_octets(counts));
}

VT_INLINE void WIDE(copy_longest)(uint8_t *to, const uint8_t *from) {
    for (int at = 0; at < LONGEST_MOVE; at += VT_BYTES) v_store(to + at, v_load(from + at));
}

/* Copies the longest move wherever the word has room. What runs on is overwritten by the next move, or lands
 * on reserved positions or in the slack of `carried`. */
VT_ROUTINE void WIDE(move_free)(const Move *moves, int count, int n, int to_word, uint8_t *word, uint8_t *carried) {
    const Move *whole = moves + count;
    while (whole > moves && whole[-1].in_word + LONGEST_MOVE > n) whole--;
    if (to_word)
        for (const Move *move = moves; move < whole; move++) WIDE(copy_longest)(word + move->in_word, carried + move->in_carried);
    else
        for (const Move *move = moves; move < whole; move++) WIDE(copy_longest)(carried + move->in_carried, word + move->in_word);
    if (whole < moves + count) move_free_plain(whole, (int)(moves + count - whole), n, to_word, word, carried);
}
