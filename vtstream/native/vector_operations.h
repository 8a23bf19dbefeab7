/* The operations that C has no operator for. This is the only file with a processor's own vector instructions. */

typedef uint8_t Vector8 __attribute__((vector_size(VT_BYTES)));
typedef uint16_t Vector16 __attribute__((vector_size(VT_BYTES)));
typedef uint32_t Vector32 __attribute__((vector_size(VT_BYTES)));
typedef uint64_t Vector64 __attribute__((vector_size(VT_BYTES)));
typedef Vector8 WIDE(Unaligned) __attribute__((aligned(1), may_alias));

VT_INLINE Vector8 v_load(const uint8_t *from) { return *(const WIDE(Unaligned) *)from; }
VT_INLINE void v_store(uint8_t *to, Vector8 bytes) { *(WIDE(Unaligned) *)to = bytes; }

#if VT_BITS == 512
/* Only the parity's arithmetic is this wide, so these are all that it needs.
 * v_load_up_to, v_store_up_to: touch no more than `count` bytes, a multiple of 8.
 * v_times_matrices: each byte's bits, times the matrix of 8 by 8 bits that lies in the same octet (GFNI).
 * v_swap_halves: of each 32 bytes. */
typedef long long Octets __attribute__((vector_size(VT_BYTES)));
VT_INLINE uint8_t octet_mask(size_t count) { return count < VT_BYTES ? (1 << count / 8) - 1 : 255; }
VT_INLINE Vector8 v_load_up_to(const uint8_t *from, size_t count) {
    return (Vector8)__builtin_ia32_loaddqudi512_mask((const void *)from, (Octets){0}, octet_mask(count));
}
VT_INLINE void v_store_up_to(uint8_t *to, size_t count, Vector8 bytes) {
    __builtin_ia32_storedqudi512_mask((void *)to, (Octets)bytes, octet_mask(count));
}
VT_INLINE Vector8 v_times_matrices(Vector8 bytes, Vector8 matrices) {
    __asm__("vgf2p8affineqb $0, %2, %1, %0" : "=v"(bytes) : "v"(bytes), "v"(matrices));
    return bytes;
}
VT_INLINE Vector8 v_swap_halves(Vector8 bytes) {
    __asm__("vpermq $0x4E, %1, %0" : "=v"(bytes) : "v"(bytes));
    return bytes;
}
#else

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
/* These are the built-in functions of gcc and clang that <immintrin.h> wraps. That header would add half a
 * second to the compiling of each kernel. */
#define X86(name) VT_PASTED(__builtin_ia32_##name, VT_BITS)
#define AS(type, vector) ((type __attribute__((vector_size(VT_BYTES))))(vector))
#if VT_BITS == 256
#define IN_ORDER(a, b, c, d, bytes) ((Vector8)X86(permdi)(AS(long long, bytes), a | b << 2 | c << 4 | d << 6))
VT_INLINE Vector8 v_table(const uint8_t *from) {
    Vector8 twice;
    __asm__("vbroadcasti128 %1, %0" : "=x"(twice) : "m"(*(const uint8_t(*)[16])from));
    return twice;
}
#else
#define IN_ORDER(a, b, c, d, bytes) ((Vector8)(bytes)) /* It would move the four octets of 32 bytes. */
VT_INLINE Vector8 v_table(const uint8_t *from) { return v_load(from); }
#endif
VT_INLINE Vector8 v_narrow(Vector16 first, Vector16 second) { return IN_ORDER(0, 2, 1, 3, X86(packuswb)(AS(short, first), AS(short, second))); }
VT_INLINE Vector8 v_swap_halves(Vector8 bytes) { return IN_ORDER(2, 3, 0, 1, bytes); }
VT_INLINE Vector8 v_look_up(Vector8 table, Vector8 indexes) { return (Vector8)X86(pshufb)(AS(char, table), AS(char, indexes)); }
VT_INLINE uint32_t v_top_bits(Vector8 bytes) { return X86(pmovmskb)(AS(char, bytes)); }
VT_INLINE Vector64 v_sum_octets(Vector8 bytes) { return (Vector64)X86(psadbw)(AS(char, bytes), AS(char, (Vector8){0})); }
VT_INLINE Vector16 v_weigh_bytes(Vector8 bytes, Vector8 weights) { return (Vector16)X86(pmaddubsw)(AS(char, bytes), AS(char, weights)); }
VT_INLINE Vector32 v_weigh_words(Vector16 words, Vector8 weights) { return (Vector32)X86(pmaddwd)(AS(short, words), AS(short, weights)); }
#undef X86
#undef AS
#undef IN_ORDER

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
#endif
