"""A sparse matrix that is solved for many right-hand sides."""

from typing import Any

import numpy as np

from ucmodels.case.frozen import Floats

_AT_ONCE = 16  # with more, BLAS wakes its threads, which is several times slower when the cores are busy


class Factorised:
    def __init__(self, symmetric: Any) -> None:
        from scipy.sparse.linalg import splu

        # Pivots from off the diagonal would undo the ordering that keeps the factors sparse.
        self._factors = splu(
            symmetric.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
        )

    def solve(self, columns: Floats) -> Floats:
        solved = np.empty(columns.shape)
        for first in range(0, columns.shape[1], _AT_ONCE):
            solved[:, first : first + _AT_ONCE] = self._factors.solve(columns[:, first : first + _AT_ONCE])
        return solved
