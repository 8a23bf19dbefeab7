/* The operations that C has no operator for. This is the only file with a processor's own vector instructions. */

typedef uint8_t Vector8 __attribute__((vector_size(VT_BYTES)));
typedef uint16_t Vector16 __attribute__((vector_size(VT_BYTES)));
typedef uint32_t Vector32 __attribute__((vector_size(VT_BYTES)));
typedef uint64_t Vector64 __attribute__((vector_size(VT_BYTES)));
typedef Vector8 WIDE(Unaligned) __attribute__((aligned(1), may_alias));

VT_INLINE Vector8 v_load(const uint8_t *from) { return *(const WIDE(Unaligned) *)from; }
VT_INLINE void v_store(uint8_t *to, Vector8 bytes) { *(WIDE(Unaligned) *)to = bytes; }

/* 0, 1, 2 and so on. */
VT_INLINE Vector8 v_places(void) {
    static const uint8_t places[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                       16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    return v_load(places);
}

/* x86 cannot shift single bytes, so the top bits of each are left to the caller to mask. */
VT_INLINE Vector8 v_shift_right(Vector8 bytes, int bits) { return (Vector8)((Vector16)bytes >> bits); }

/* v_table: 16 bytes, in each 16 of the vector.
 * v_look_up: the table's byte for each index below 16, and 0 for one from 128 up.
 * v_top_bits: that of each byte, the first one lowest.
 * v_sum_octets: the sum of each eight bytes.
 * v_weigh_bytes, v_weigh_words: each two neighbours times their weights, added. All must be small and positive.
 * v_narrow: the words of both vectors, which must be below 256, as bytes.
 * v_swap_halves: of 32 bytes. It leaves a vector of 16 as it is. */
#ifdef VT_X86
#if VT_BITS == 256
#define X86(name) _mm256_##name
#define Native __m256i
VT_INLINE Vector8 v_table(const uint8_t *from) {
    return (Vector8)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)from));
}
VT_INLINE Vector8 v_narrow(Vector16 first, Vector16 second) {
    return (Vector8)_mm256_permute4x64_epi64(_mm256_packus_epi16((Native)first, (Native)second), _MM_SHUFFLE(3, 1, 2, 0));
}
VT_INLINE Vector8 v_swap_halves(Vector8 bytes) { return (Vector8)_mm256_permute2x128_si256((Native)bytes, (Native)bytes, 1); }
#else
#define X86(name) _mm_##name
#define Native __m128i
VT_INLINE Vector8 v_table(const uint8_t *from) { return v_load(from); }
VT_INLINE Vector8 v_narrow(Vector16 first, Vector16 second) { return (Vector8)_mm_packus_epi16((Native)first, (Native)second); }
VT_INLINE Vector8 v_swap_halves(Vector8 bytes) { return bytes; }
#endif
VT_INLINE Vector8 v_look_up(Vector8 table, Vector8 indexes) { return (Vector8)X86(shuffle_epi8)((Native)table, (Native)indexes); }
VT_INLINE uint32_t v_top_bits(Vector8 bytes) { return X86(movemask_epi8)((Native)bytes); }
VT_INLINE Vector64 v_sum_octets(Vector8 bytes) { return (Vector64)X86(sad_epu8)((Native)bytes, (Native){0}); }
VT_INLINE Vector16 v_weigh_bytes(Vector8 bytes, Vector8 weights) { return (Vector16)X86(maddubs_epi16)((Native)bytes, (Native)weights); }
VT_INLINE Vector32 v_weigh_words(Vector16 words, Vector8 weights) { return (Vector32)X86(madd_epi16)((Native)words, (Native)weights); }
#undef X86
#undef Native

#else
VT_INLINE Vector8 v_table(const uint8_t *from) { return v_load(from); }
VT_INLINE Vector8 v_narrow(Vector16 first, Vector16 second) { return (Vector8)vuzp1q_u8((uint8x16_t)first, (uint8x16_t)second); }
VT_INLINE Vector8 v_swap_halves(Vector8 bytes) { return bytes; }
VT_INLINE Vector8 v_look_up(Vector8 table, Vector8 indexes) { return (Vector8)vqtbl1q_u8((uint8x16_t)table, (uint8x16_t)indexes); }
VT_INLINE uint32_t v_top_bits(Vector8 bytes) {
    uint8x16_t bits = (uint8x16_t)(bytes >> 7 << (v_places() & 7));
    return vaddvq_u16((uint16x8_t)vzip1q_u8(bits, vextq_u8(bits, bits, 8)));
}
VT_INLINE Vector64 v_sum_octets(Vector8 bytes) { return (Vector64)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8((uint8x16_t)bytes))); }
VT_INLINE Vector16 v_weigh_bytes(Vector8 bytes, Vector8 weights) {
    return ((Vector16)bytes & 255) * ((Vector16)weights & 255) + ((Vector16)bytes >> 8) * ((Vector16)weights >> 8);
}
VT_INLINE Vector32 v_weigh_words(Vector16 words, Vector8 weights) { return (Vector32)vpaddlq_u16((uint16x8_t)(words * (Vector16)weights)); }
#endif
