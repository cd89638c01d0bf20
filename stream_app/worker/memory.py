"""Giving memory back to the system."""

import ctypes
import sys

_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def return_free_memory() -> None:
    """glibc would keep what a rebuild or a snapshot has freed."""
    if _malloc_trim:
        _malloc_trim(0)
