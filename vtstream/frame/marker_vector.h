/* The vector routine of marker.h. */

VT_ROUTINE ptrdiff_t WIDE(find_start)(
    const uint8_t *symbols, ptrdiff_t place, ptrdiff_t stop, const uint8_t *marker, int length
) {
    for (; place + VT_BYTES <= stop; place += VT_BYTES) {
        Vector8 different = {0};
        for (int i = 0; i < 6; i++) different |= v_load(symbols + place + i) ^ marker[i];
        if (length >= 12)
            for (int i = 6; i < 12; i++) different |= v_load(symbols + place + i) ^ marker[i];
        uint32_t found = v_top_bits((Vector8)(different == 0));
        if (found) return place + __builtin_ctz(found);
    }
    return find_start_plain(symbols, place, stop, marker, length);
}
