/* Compiles the file that VT_ROUTINES names once for each width of vector that the processor may have.
 * The width of 512 bits is only for files that ask with VT_UP_TO_512. Most routines take no more than 32 bytes at once. */
#if defined(VT_X86) || defined(VT_ARM)
#define VT_BITS 128
#include VT_ROUTINES
#undef VT_BITS
#endif

#ifdef VT_X86
#define VT_BITS 256
#include VT_ROUTINES
#undef VT_BITS
#endif

#if defined(VT_X86) && defined(VT_UP_TO_512)
#define VT_BITS 512
#include VT_ROUTINES
#undef VT_BITS
#endif

#undef VT_ROUTINES
#undef VT_UP_TO_512
