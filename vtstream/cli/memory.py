"""Tuning the C allocator for a process that passes megabyte buffers from thread to thread."""

import contextlib
import functools

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h
_MADV_HUGEPAGE, _HUGE_PAGE = 14, 2**21
KEPT_BYTES = 2**25
"""The buffers of a stream on two threads fit in so much."""
LARGEST_KEPT = 2**23
"""Anything larger is a pool's table, which grows, and so is better off outside the heap."""


@functools.cache
def keep_freed_buffers() -> None:
    """glibc would hand each one back to the kernel, and fault it in again: a quarter of our run time."""
    import ctypes

    with contextlib.suppress(AttributeError, OSError):
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_TRIM_THRESHOLD, KEPT_BYTES)
        libc.mallopt(_M_ARENA_MAX, 1)  # or each thread would keep that much
        # One block is taken from the heap and freed untouched, to ask for huge pages there. That gains 3 %.
        libc.mallopt(_M_MMAP_THRESHOLD, KEPT_BYTES)
        libc.malloc.restype = ctypes.c_void_p
        if block := libc.malloc(KEPT_BYTES - _HUGE_PAGE):
            first_page = ctypes.c_void_p(block + -block % _HUGE_PAGE)
            libc.madvise(first_page, KEPT_BYTES - 2 * _HUGE_PAGE, _MADV_HUGEPAGE)
            libc.free(ctypes.c_void_p(block))
        libc.mallopt(_M_MMAP_THRESHOLD, LARGEST_KEPT)
