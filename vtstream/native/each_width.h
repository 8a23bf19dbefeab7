/* Compiles the file that VT_ROUTINES names once for each width of vector that the processor may have. */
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

#undef VT_ROUTINES
