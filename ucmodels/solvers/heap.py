"""Hands the memory that a solver has freed back to the system."""

import ctypes
import gc
import platform


def trim() -> None:
    """glibc keeps a heap for each thread, at the largest size that it ever had, and each solve has new threads."""
    gc.collect(1)  # a solver that waits in a cycle counts as one object, however much it holds
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
