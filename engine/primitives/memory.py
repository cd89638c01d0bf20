"""Giving memory back to the system. Only Linux is asked to; elsewhere these do nothing."""

import ctypes
import mmap
import sys

from engine.primitives.compiled import Records

_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # from malloc.h


def return_free_memory() -> None:
    """glibc would keep much of what has been freed."""
    if trim := getattr(_libc, "malloc_trim", None):
        trim(0)


def keep_heaps_small() -> None:
    """Have glibc map each large block by itself. Otherwise every thread's heap keeps up to 64 MB of them."""
    if set_option := getattr(_libc, "mallopt", None):
        set_option(_MMAP_THRESHOLD, 1 << 20)
        set_option(_TRIM_THRESHOLD, 2 << 20)


def give_back(*arrays: Records) -> None:
    """Let contiguous arrays take no memory until they are next written. What they hold is lost."""
    for array in arrays:
        start = -(-array.ctypes.data // mmap.PAGESIZE) * mmap.PAGESIZE
        stop = (array.ctypes.data + array.nbytes) // mmap.PAGESIZE * mmap.PAGESIZE
        if _libc and start < stop:
            _libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(stop - start), mmap.MADV_DONTNEED)
