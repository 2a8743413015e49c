"""How the kernels are compiled: once, to a cache on disk, and free of the interpreter lock so that threads scale."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def allocating(function: Kernel) -> Kernel:
    """A kernel that may create arrays."""
    return njit(cache=True, nogil=True, error_model="numpy", _nrt=True)(function)


def compiled(function: Kernel) -> Kernel:
    """A kernel that creates no arrays, and so need not count references to those it is passed."""
    return njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)


def inlined(function: Kernel) -> Kernel:
    """A helper of the kernels in a hot loop."""
    return njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)(function)
