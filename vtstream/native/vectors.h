/* What a vector routine is written in, so that one source serves SSE4, AVX2, AVX-512 and NEON.
 * Vectors are the compiler's own types, with C's operators. Each name here stands for that of the width in hand. */
#pragma once
#include "vtstream/native/cpu.h"

#define VT_PASTE(name, bits) name##bits
#define VT_PASTED(name, bits) VT_PASTE(name, bits)
#define WIDE(name) VT_PASTED(name##_, VT_BITS)
#define VT_BYTES (VT_BITS / 8)

#ifdef VT_X86
#define VT_TARGET_128 target("sse4.1")
#define VT_TARGET_256 target("avx2,popcnt")
#define VT_TARGET_512 target("avx512bw,gfni")
#elif defined(VT_ARM)
#include <arm_neon.h>
#define VT_TARGET_128
#endif
#define VT_ROUTINE __attribute__((unused, WIDE(VT_TARGET))) static
#define VT_INLINE __attribute__((always_inline)) inline VT_ROUTINE

#define Vector8 WIDE(Vector8)
#define Vector16 WIDE(Vector16)
#define Vector32 WIDE(Vector32)
#define Vector64 WIDE(Vector64)
#define EACH_16(value) ((Vector8)((Vector16){0} + (uint16_t)(value)))
#define EACH_32(value) ((Vector8)((Vector32){0} + (uint32_t)(value)))
#define EACH_64(value) ((Vector8)((Vector64){0} + (uint64_t)(value)))

#define v_load WIDE(v_load)
#define v_store WIDE(v_store)
#define v_places WIDE(v_places)
#define v_shift_right WIDE(v_shift_right)
#define v_table WIDE(v_table)
#define v_look_up WIDE(v_look_up)
#define v_top_bits WIDE(v_top_bits)
#define v_sum_octets WIDE(v_sum_octets)
#define v_weigh_bytes WIDE(v_weigh_bytes)
#define v_weigh_words WIDE(v_weigh_words)
#define v_narrow WIDE(v_narrow)
#define v_swap_halves WIDE(v_swap_halves)

#define VT_UP_TO_512
#define VT_ROUTINES "vtstream/native/vector_operations.h"
#include "vtstream/native/each_width.h"
