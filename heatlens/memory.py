"""Keeping a process's memory near what it really uses, and cheap to get."""

import ctypes
import gc
import mmap
import platform
import time
from pathlib import Path

import pyarrow as pa

#: From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_MOST_GROWTH_BYTES, _LONGEST_PAUSE_S = 48 * 2**20, 30.0


def share_one_heap() -> None:
    """Use one heap for all threads and for Arrow. Otherwise each would grow its own."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)
        pa.set_memory_pool(pa.system_memory_pool())


def exempt_from_collection() -> None:
    """Call this once the process has loaded what it keeps, which makes later collections quick."""
    gc.collect()
    gc.freeze()


class MemoryWatch:
    """Frees garbage when the process has grown.

    A period and its assessment refer to each other, so only the garbage collector frees their
    rollups. It counts objects and not bytes, and would let hundreds of megabytes pile up.
    """

    def __init__(self) -> None:
        self._lowest_bytes, self._released = _resident_bytes(), time.monotonic()

    def look(self) -> None:
        resident_bytes = _resident_bytes()
        self._lowest_bytes = min(self._lowest_bytes, resident_bytes)
        has_grown = resident_bytes - self._lowest_bytes > _MOST_GROWTH_BYTES
        if has_grown or time.monotonic() - self._released > _LONGEST_PAUSE_S:
            release_free_memory()
            self._lowest_bytes, self._released = _resident_bytes(), time.monotonic()


def _resident_bytes() -> int:
    """Zero on a system that does not tell."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0


def reuse_freed_memory() -> None:
    """For a short command. glibc would return each large array to the system, and ask again."""
    if _GLIBC:
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)
        _GLIBC.mallopt(_M_TOP_PAD, 16 * 2**20)


def release_free_memory() -> None:
    """Return unused memory to the system, which Arrow and glibc do only when asked."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    if _GLIBC:
        _GLIBC.malloc_trim(ctypes.c_size_t(0))
