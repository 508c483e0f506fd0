"""Keeping a long-running process's memory near what it really uses."""

import ctypes
import platform

import pyarrow as pa

#: From glibc's malloc.h.
_M_ARENA_MAX = -8
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each round of a job would swell another."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def release_free_memory() -> None:
    """Neither allocator returns the holes between live objects unless it is asked to."""
    pa.default_memory_pool().release_unused()
    if _GLIBC:
        _GLIBC.malloc_trim(ctypes.c_size_t(0))
