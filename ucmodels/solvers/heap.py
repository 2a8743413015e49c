"""Hands the memory that a solver has freed back to the system."""

import ctypes
import platform


def trim() -> None:
    """glibc keeps a heap for each thread, at the largest size that it ever had, and each solve has new threads."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
