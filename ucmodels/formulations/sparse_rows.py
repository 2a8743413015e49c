"""A linopy expression as rows over the columns of its model's matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable

    from linopy import LinearExpression, Model


def sparse_rows(m: Model, expression: LinearExpression, order: Iterable[Hashable]) -> csr_array:
    """A row for each entry, with the dimensions in that `order`. The constants are left out."""
    terms, index = expression.data.transpose(*order, "_term"), m.variables.label_index
    labels, weights = (terms[field].to_numpy().reshape(terms["const"].size, -1) for field in ("vars", "coeffs"))
    used = (labels >= 0) & (weights != 0)
    cells = np.nonzero(used)[0], index.label_to_pos[labels[used]]
    return csr_array((weights[used], cells), (len(labels), len(index.vlabels)))
