"""Tuning the C allocator for a process that passes megabyte buffers from thread to thread."""

import contextlib

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_freed_buffers() -> None:
    """glibc would hand each one back to the kernel, and fault it in again: a quarter of our run time."""
    import ctypes

    with contextlib.suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2**23)
        mallopt(_M_TRIM_THRESHOLD, 2**25)
        mallopt(_M_ARENA_MAX, 1)  # or each thread would keep that much
