"""Keeping a long-running process's memory near what it really uses."""

import ctypes
import platform

import pyarrow as pa

#: From glibc's malloc.h.
_M_ARENA_MAX = -8
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_one_heap() -> None:
    """Make glibc use one heap for all threads. Otherwise each job thread would grow its own."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def release_free_memory() -> None:
    """Return freed memory to the system, which Arrow and glibc do only when asked."""
    pa.default_memory_pool().release_unused()
    if _GLIBC:
        _GLIBC.malloc_trim(ctypes.c_size_t(0))
