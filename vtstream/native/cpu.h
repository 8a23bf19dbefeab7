/* Run-time choice between a plain routine and the vector routine that must equal it.
 * VTSTREAM_PORTABLE=1 in the environment forces the plain ones. */
#pragma once
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static int vt_vector;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define VT_X86 1
#define VT_AVX2 __attribute__((target("avx2,pclmul,popcnt"), unused)) static
#define VT_INLINE __attribute__((always_inline)) inline VT_AVX2
#define VT_CHOOSE(name, ...) (vt_vector ? name##_avx2(__VA_ARGS__) : name##_plain(__VA_ARGS__))
#define VT_LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
#define VT_STORE(to, value) _mm256_storeu_si256((__m256i *)(to), value)
#define VT_TABLE(from) _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)(from)))

__attribute__((constructor)) static void vt_choose_path(void) {
    const char *portable = getenv("VTSTREAM_PORTABLE");
    __builtin_cpu_init();
    vt_vector = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("pclmul");
    if (portable && *portable && *portable != '0') vt_vector = 0;
}
#else
#define VT_CHOOSE(name, ...) name##_plain(__VA_ARGS__)
#endif

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define VT_BIG(word) __builtin_bswap64(word)
#define VT_LITTLE(word) (word)
#else
#define VT_BIG(word) (word)
#define VT_LITTLE(word) __builtin_bswap64(word)
#endif

static inline uint64_t load_native(const uint8_t *from) {
    uint64_t word;
    memcpy(&word, from, 8);
    return word;
}

static inline void store_native(uint8_t *to, uint64_t word) { memcpy(to, &word, 8); }
static inline uint64_t load_big(const uint8_t *from) { return VT_BIG(load_native(from)); }
static inline void store_big(uint8_t *to, uint64_t word) { store_native(to, VT_BIG(word)); }
static inline uint64_t load_little(const uint8_t *from) { return VT_LITTLE(load_native(from)); }
static inline void store_little(uint8_t *to, uint64_t word) { store_native(to, VT_LITTLE(word)); }

/* Ask for memory that will be needed soon. The addresses need not be valid. */
static inline void prefetch(const uint8_t *base, ptrdiff_t first, ptrdiff_t count) {
    for (ptrdiff_t i = first; i < first + count; i += 64) __builtin_prefetch((const void *)((uintptr_t)base + i));
}

/* SplitMix64: the state advances by SPLITMIX_STEP, and this turns a state into an output. */
#define SPLITMIX_STEP 0x9E3779B97F4A7C15ULL
static inline uint64_t splitmix(uint64_t state) {
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9ULL;
    state = (state ^ state >> 27) * 0x94D049BB133111EBULL;
    return state ^ state >> 31;
}
