/* Run-time choice between a plain routine and the vector routines that must equal it.
 * VTSTREAM_VECTORS=0, 128, 256 or 512 in the environment is the most bits allowed. VTSTREAM_PORTABLE=1 means 0. */
#pragma once
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static int vector_bits, has_crc;

#if defined(__x86_64__) && defined(__GNUC__)
#define VT_X86 1
#define VT_CHOOSE(name, ...) \
    (vector_bits >= 256 ? name##_256(__VA_ARGS__) : vector_bits ? name##_128(__VA_ARGS__) : name##_plain(__VA_ARGS__))
#define VT_CHOOSE_UP_TO_512(name, ...) (vector_bits == 512 ? name##_512(__VA_ARGS__) : VT_CHOOSE(name, __VA_ARGS__))

static void ask_processor(void) {
    __builtin_cpu_init();
    vector_bits = __builtin_cpu_supports("avx2") ? 256 : __builtin_cpu_supports("sse4.1") ? 128 : 0;
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("gfni")) vector_bits = 512;
    has_crc = __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("pclmul");
}
#elif defined(__aarch64__) && defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define VT_ARM 1
#define VT_CHOOSE(name, ...) (vector_bits ? name##_128(__VA_ARGS__) : name##_plain(__VA_ARGS__))
#ifdef __linux__
#include <sys/auxv.h>
#endif

static void ask_processor(void) {
    vector_bits = 128;
#if defined(__ARM_FEATURE_CRC32)
    has_crc = 1;
#elif defined(HWCAP_CRC32)
    has_crc = (getauxval(AT_HWCAP) & HWCAP_CRC32) != 0;
#endif
}
#else
#define VT_CHOOSE(name, ...) name##_plain(__VA_ARGS__)
static void ask_processor(void) {}
#endif
#ifndef VT_X86
#define VT_CHOOSE_UP_TO_512 VT_CHOOSE
#endif

__attribute__((constructor)) static void choose_routines(void) {
    const char *portable = getenv("VTSTREAM_PORTABLE"), *allowed = getenv("VTSTREAM_VECTORS");
    ask_processor();
    int most = allowed && *allowed ? atoi(allowed) : vector_bits;
    if (most < vector_bits) vector_bits = most < 128 ? 0 : most < 256 ? 128 : 256;
    if (portable && *portable && *portable != '0') vector_bits = 0;
    if (!vector_bits) has_crc = 0;
}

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

/* A vector of these lanes, counted through two vectors of floats in a row. */
#ifdef __clang__
#define PICK(low, high, ...) __builtin_shufflevector(low, high, __VA_ARGS__)
#else
#define PICK(low, high, ...) __builtin_shuffle(low, high, (int32_t __attribute__((vector_size(sizeof(low))))){__VA_ARGS__})
#endif
