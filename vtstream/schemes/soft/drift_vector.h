/* What the channel says of each bit, although nobody knows which received symbol it became.
 *
 * After i sent symbols, the channel has given some number of symbols, which differs from i by the *drift*.
 * The next symbol is deleted, or comes through, or comes through behind an inserted one:
 *
 *                     drift:   -1      0      +1
 *     after i symbols                  o
 *                                    / | \
 *                            deleted  kept  inserted + kept
 *                                /     |     \
 *     after i + 1 symbols       o      o      o
 *
 * A forward pass adds up the chances of all paths that lead to each point, and a backward pass those of all
 * paths from there to the end. A step that keeps a symbol is as likely as the received symbol fits the biases
 * of the sent one's bits. Pilots and markers have sure biases, so they pin the drift down, and the other bits do
 * the same once the checks know something of them. The two passes then give the chance of every single step,
 * and so the odds of each bit, with its own bias left out.
 *
 * A symbol that was received as likelihoods fits as its alternatives do on average. That is exact for two and four letters.
 * For more, the bits of such a symbol are taken to be in doubt each by itself.
 *
 * Only a band of drifts is followed. The steps are taken in *legs*, and before each the band is moved to where the
 * chance lies, and scaled so that its sum is 1. A forward pass alone knows that only roughly. So a narrower band is laid
 * along the drift that both passes of the turn before have found.
 *
 * Moving numbers between the lanes of a vector is slow, so the band is interleaved into rows of eight.
 * The neighbours of a whole row are then the next row, and only the first and the last row need their lanes moved:
 *
 *     row 0:   0  4  8 12 16 20 24 28
 *     row 1:   1  5  9 13 17 21 25 29
 *     row 2:   2  6 10 14 18 22 26 30
 *     row 3:   3  7 11 15 19 23 27 31
 *
 * The received symbols are interleaved in the same way. A row is one vector or two, which are called *parts*. */

#define ROWS (width / 8)
#define EIGHT (8 / LANES) /* the parts of a row */
#define PARTS (width / LANES)
#define MOST_PARTS (WIDE_BAND / LANES)
#define EACH_PART _Pragma("GCC unroll 16") for (int part = 0; part < PARTS; part++)
#define HALF (part % EIGHT)
#define SUM_UP(eight, value) ((eight)[HALF] = part < EIGHT ? (value) : (eight)[HALF] + (value))
#define ABOVE(band) \
    (part + EIGHT < PARTS ? band[(part + EIGHT) % PARTS] : DOWN(band[HALF], HALF + 1 < EIGHT ? band[1] : EACH(0)))
#define BELOW(band) \
    (part >= EIGHT ? band[(part + PARTS - EIGHT) % PARTS] : UP(HALF ? band[PARTS - 2] : EACH(0), band[PARTS - EIGHT + HALF]))
/* This part of a band that begins at `first`, among `count` numbers that were interleaved. */
#define INTERLEAVED(numbers, count, first) AT((numbers) + interleaved_place((first) + part / EIGHT, count, width) + HALF * LANES)
/* Where this part of the band lies among the received symbols. */
#define RECEIVED (interleaved_place(base + part / EIGHT, row, width) + HALF * LANES)
/* The chances that the symbols so far on from there are extra ones. */
#define EXTRA(further) INTERLEAVED(given.signs + (bits + 1) * row, row, base + 1 + (further))

/* Sums across the band first go into eight lanes, so that their order is the same for every size of vector. */
VT_INLINE void WIDE(fold)(const Floats *eight, float *four) {
    typedef float Four __attribute__((vector_size(16)));
    Four halves[2];
    memcpy(halves, eight, sizeof(halves));
    halves[0] += halves[1];
    memcpy(four, halves, sizeof(Four));
}

VT_INLINE float WIDE(sum)(const Floats *eight) {
    float four[4];
    WIDE(fold)(eight, four);
    return (four[0] + four[2]) + (four[1] + four[3]);
}

VT_INLINE float WIDE(weighted_sum)(const Floats *band, const float *weights, const int width) {
    Floats eight[EIGHT] = {0};
    EACH_PART eight[HALF] += band[part] * AT(weights + part * LANES);
    return WIDE(sum)(eight);
}

/* Each drift takes what the one so much greater had. */
VT_INLINE void WIDE(move_band)(Floats *band, int by, const int width) {
    if (!by) return;
    float padded[3 * WIDE_BAND];
    EACH_PART INTERLEAVED(padded, 3 * width, 0) = INTERLEAVED(padded, 3 * width, 2 * width) = EACH(0);
    EACH_PART INTERLEAVED(padded, 3 * width, width) = band[part];
    EACH_PART band[part] = INTERLEAVED(padded, 3 * width, width + by);
}

VT_INLINE int WIDE(likeliest)(const float *forward, const Floats *backward, const int width) {
    float chances[WIDE_BAND];
    int best = 0;
    EACH_PART AT(chances + part * LANES) = backward[part] * AT(forward + part * LANES);
    for (int lane = 1; lane < width; lane++) best = chances[lane] > chances[best] ? lane : best;
    return best % 8 * ROWS + best / 8;
}

/* The weights of the steps are relative to that of one which keeps its symbol. A symbol that fits its biases `fit`
 * times as well as a random one comes with the weight stray + faithful * fit, which is 1 + faithful * (fit - 1). */
#define WEIGHTS                                                                                        \
    const float q = 1 << bits, kept = 1 - t->rates.insertions - t->rates.deletions;                    \
    const float inserted = t->rates.insertions / kept, deleted = t->rates.deletions / kept;            \
    const float changed = t->rates.substitutions / (1 - t->rates.deletions);                           \
    const float stray = changed * q / (q - 1), faithful = 1 - stray;                                   \
    /* A step may multiply the chances by q, so large alphabets get shorter legs. So does the wide     \
     * band, which is for a drift that changes fast. */                                                \
    const int leg = SHORTEST_LEG * (bits > 3 ? 1 : bits > 2 || width == WIDE_BAND ? 2 : 4);            \
    const int steps = t->steps;                                                                        \
    const ptrdiff_t row = t->row;                                                                      \
    const int legs = (steps + leg - 1) / leg;                                                          \
    const Trellis given = *t; /* The compiler can keep a copy in registers. */                         \
    float ones[WIDE_BAND], offsets[WIDE_BAND]; /* of each drift from the middle of the band */         \
    for (int lane = 0; lane < width; lane++)                                                           \
        ones[lane] = 1, offsets[lane] = lane % 8 * ROWS + lane / 8 - width / 2;                        \
    const float *restrict all_biases = t->biases

/* That weight, for each drift of a part. With four letters it has only four values, so it is quicker to look up. */
VT_INLINE Floats WIDE(weight_of)(const Trellis *t, const float *biases, float faithful, size_t at, const int bits, const int soft) {
    if (bits == 2 && soft) {
        const float *signs = t->signs + at;
        return 1 + faithful * biases[0] * AT(signs) + faithful * biases[1] * AT(signs + t->row)
                 + faithful * biases[0] * biases[1] * AT(signs + 2 * t->row);
    }
#if VT_BITS
    if (bits == 2) {
        static const float high[8] = {1, 1, -1, -1, 1, 1, -1, -1}, low[8] = {1, -1, 1, -1, 1, -1, 1, -1};
        Floats table = faithful * ((1 + biases[0] * AT(high)) * (1 + biases[1] * AT(low)) - 1);
        return 1 + (Floats)v_look_up((Vector8)table, (Vector8)AT(t->signs + 2 * t->row + at));
    }
#endif
    Floats fit = 1 + biases[0] * AT(t->signs + at);
    for (int bit = 1; bit < bits; bit++) fit *= 1 + biases[bit] * AT(t->signs + bit * t->row + at);
    return 1 + faithful * (fit - 1);
}

/* For each step, it stores the chances of being about to keep the symbol; and after each leg, the band. */
VT_INLINE void WIDE(pass_forward)(Trellis *t, const int bits, const int soft, const int width) {
    WEIGHTS;
    float *stored = t->forward;
    Floats band[MOST_PARTS], next[MOST_PARTS];
    EACH_PART band[part] = 1 / (1 + AT(offsets + part * LANES) * AT(offsets + part * LANES));
    ptrdiff_t base = t->start - width / 2; /* the place in the row that the least drift reads next */
    for (int number = 0; number < legs; number++) {
        /* Where no drift explains the symbols, all chances may have shrunk to zero. The band then stays, and starts
         * afresh. The move decides what memory is read, so it is kept within the band whatever the numbers are. */
        float scale = 1 / (WIDE(weighted_sum)(band, ones, width) + LEAST_SUM);
        float wanted = WIDE(weighted_sum)(band, offsets, width) * scale + (inserted - deleted) * kept * leg / 2;
        if (t->is_guided) wanted = t->centres[number] - (base + width / 2 - 0.5f);
        int move = wanted > -width && wanted < width ? wanted : 0;
        move = base + move < 0 ? -base : base + move > row - width - leg ? row - width - leg - base : move;
        WIDE(move_band)(band, move, width);
        EACH_PART band[part] = band[part] * scale + LEAST_CHANCE;
        t->bases[number] = base += move;
        for (ptrdiff_t step = number * leg; step < (number + 1) * leg && step < steps; step++, base++) {
            float biases[8];
            for (int bit = 0; bit < bits; bit++) biases[bit] = all_biases[step * bits + bit];
            EACH_PART {
                Floats keeping = band[part] + inserted * BELOW(band);
                if (soft) keeping = (keeping + EXTRA(-1) * BELOW(band)) * (1 - EXTRA(0));
                AT(stored + part * LANES) = keeping;
                next[part] = WIDE(weight_of)(&given, biases, faithful, RECEIVED, bits, soft) * keeping + deleted * ABOVE(band);
            }
            EACH_PART band[part] = next[part];
            stored += width;
        }
        EACH_PART AT(stored + part * LANES) = band[part];
        stored += width;
    }
}

/* The backward band is scaled so that all paths together have the chance 1. */
VT_INLINE void WIDE(pass_backward)(Trellis *t, const int bits, const int soft, const int width) {
    WEIGHTS;
    Floats band[MOST_PARTS], onward[MOST_PARTS], next[MOST_PARTS];
    const float *stored = t->forward + (steps + legs) * width;
    const int marker = t->marker;
    float *restrict sums = t->sums, deletions = 0, misfits = 0;
    EACH_PART band[part] = EACH(1);
    t->doubt = 0;
    for (int number = legs - 1; number >= 0; number--) {
        if (number + 1 < legs) WIDE(move_band)(band, t->bases[number] + leg - t->bases[number + 1], width);
        EACH_PART band[part] += LEAST_CHANCE;
        float scale = 1 / WIDE(weighted_sum)(band, stored -= width, width);
        EACH_PART band[part] = AT_MOST(EACH(1e20f), band[part] * scale);
        const int first = number * leg, stop = first + leg < steps ? first + leg : steps, first_base = t->bases[number];
        EACH_PART next[part] = band[part] * AT(stored + part * LANES) * AT(offsets + part * LANES);
        float mean = WIDE(weighted_sum)(next, ones, width), doubt = WIDE(weighted_sum)(next, offsets, width) - mean * mean;
        t->centres[number] = first_base + width / 2 + mean;
        t->doubt = doubt > t->doubt ? doubt : t->doubt;
        Floats weights[EIGHT] = {0}, fits[EIGHT] = {0};
        for (ptrdiff_t step = stop - 1; step >= first; step--) {
            const ptrdiff_t base = first_base + step - first;
            float biases[8];
            Floats pulls[8][EIGHT];
            for (int bit = 0; bit < bits; bit++) biases[bit] = all_biases[step * bits + bit];
            stored -= width;
            EACH_PART onward[part] = WIDE(weight_of)(&given, biases, faithful, RECEIVED, bits, soft) * band[part];
            if (soft) EACH_PART onward[part] *= 1 - EXTRA(0);
            Floats all[EIGHT], both[EIGHT];
            EACH_PART {
                /* A bit's pull is the sum over the drifts of its sign, times the factors of all the other bits. */
                Floats signs[8], before[8], weight = AT(stored + part * LANES) * band[part];
                for (int bit = 0; bit < bits; bit++) signs[bit] = AT(given.signs + bit * row + RECEIVED);
                SUM_UP(all, weight);
                if (bits == 2) { /* Here the one other factor is multiplied out, and comes in after the sums. */
                    SUM_UP(pulls[0], weight * signs[0]), SUM_UP(pulls[1], weight * signs[1]);
                    if (soft) SUM_UP(both, weight * AT(given.signs + 2 * row + RECEIVED));
                    else SUM_UP(both, weight * signs[0] * signs[1]);
                    continue;
                }
                before[0] = EACH(1);
                for (int bit = 1; bit < bits; bit++) before[bit] = before[bit - 1] * (1 + biases[bit - 1] * signs[bit - 1]);
                for (int bit = bits - 1; bit >= 0; bit--) {
                    SUM_UP(pulls[bit], weight * before[bit] * signs[bit]);
                    weight *= 1 + biases[bit] * signs[bit];
                }
                fits[HALF] += weight;
            }
            for (int half = 0; half < EIGHT; half++) {
                weights[half] += all[half];
                if (bits != 2) continue;
                Floats second = pulls[1][half];
                pulls[0][half] += biases[1] * both[half], pulls[1][half] += biases[0] * both[half];
                fits[half] += all[half] + biases[0] * pulls[0][half] + biases[1] * second;
            }
            EACH_PART next[part] = onward[part] + deleted * BELOW(band) + inserted * ABOVE(onward);
            if (soft) EACH_PART band[part] = onward[part] * EXTRA(-1);
            if (soft) EACH_PART next[part] += ABOVE(band);
            EACH_PART band[part] = next[part];
            for (int bit = 0; bit < bits; bit++) WIDE(fold)(pulls[bit], sums + 4 * (step * bits + bit));
            if (step == marker) t->begin = base + WIDE(likeliest)(stored, onward, width);
            if (step == steps - marker) t->end = base + WIDE(likeliest)(stored, onward, width);
        }
        /* A symbol that was not kept was deleted. */
        float weight = WIDE(sum)(weights), fit = WIDE(sum)(fits);
        deletions += stop - first - (stray * weight + faithful * fit);
        misfits += q * weight - fit;
    }
    /* The drift is the insertions less the deletions. */
    float drift = (float)(t->end - t->begin) * steps / (steps - 2 * marker) - steps;
    t->counts = (Rates){deletions + drift, deletions, changed / (q - 1) * misfits};
    /* As a function of a bit's bias, the chance of all paths is a line with the slope `pull`. It is 1 at the
     * bias that the bit has, and the odds compare it at the biases +1 and -1. */
    for (size_t first = 0; first < (size_t)steps * bits; first += LANES) {
        const float *some = sums + 4 * first;
        Floats bias = AT(all_biases + first);
        Floats pull = PAIRS(PAIRS(AT(some), AT(some + LANES)), PAIRS(AT(some + 2 * LANES), AT(some + 3 * LANES)));
        Floats zero = 1 + (1 - bias) * (faithful * pull), one = 1 - (1 + bias) * (faithful * pull);
        Floats least = AT_LEAST(EACH(LEAST_CHANCE), (zero + one) * (1 / MOST_ODDS));
        AT(t->odds + first) = AT_LEAST(least, zero) / AT_LEAST(least, one);
    }
}

VT_INLINE void WIDE(both_passes)(Trellis *t, const int bits, const int soft) {
    if (t->width == TIGHT_BAND)
        WIDE(pass_forward)(t, bits, soft, TIGHT_BAND), WIDE(pass_backward)(t, bits, soft, TIGHT_BAND);
    else if (t->width == 16)
        WIDE(pass_forward)(t, bits, soft, 16), WIDE(pass_backward)(t, bits, soft, 16);
    else if (t->width == 32)
        WIDE(pass_forward)(t, bits, soft, 32), WIDE(pass_backward)(t, bits, soft, 32);
    else
        WIDE(pass_forward)(t, bits, soft, WIDE_BAND), WIDE(pass_backward)(t, bits, soft, WIDE_BAND);
}

VT_ROUTINE void WIDE(follow_drift)(Trellis *t) {
    /* The commonest alphabet gets loops of its own, which are twice as fast. They are slow to compile, so the plain
     * routine does without. */
    if (!VT_BITS || t->bits != 2)
        WIDE(both_passes)(t, t->bits, t->has_likelihoods);
    else if (t->has_likelihoods)
        WIDE(both_passes)(t, 2, 1);
    else
        WIDE(both_passes)(t, 2, 0);
}
