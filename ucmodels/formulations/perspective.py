"""Quadratic costs, by the perspective reformulation: a·p² becomes a·p² ÷ u, where u is 1 while the unit runs.

The two agree at u = 1 and at u = p = 0. In between, the perspective is the highest convex function that does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy import sparse

from ucmodels.errors import InputError
from ucmodels.formulations.sparse_rows import sparse_rows
from ucmodels.formulations.symbols import Data, Variables
from ucmodels.solvers.cones import Cones

if TYPE_CHECKING:
    from linopy import LinearExpression, Model
    from xarray import DataArray

_OUTPUT, _ON = "cone_output:", "cone_on:"


def perspective(
    m: Model, name: str, power: Any, on: Any, a: DataArray, low: DataArray, high: DataArray
) -> LinearExpression:
    """a·power² ÷ on, where the model's rows keep `power` between `low * on` and `high * on`.

    Only the output above the minimum goes into the cone, as a share of its range, which keeps the cone well scaled.
    The variable `name` is at least share² ÷ on. linopy has no cones, so their sides are kept as named expressions.
    """
    span, above = high - low, power - low * on
    cost = a * low * (low * on + 2 * above)
    curved = a * span > 0
    share = m.add_expressions(above / span.where(curved, 1), name=_OUTPUT + name)
    m.add_expressions(1 * on, name=_ON + name)
    coords = [share.indexes[dimension] for dimension in share.coord_dims]
    return cost + a * span**2 * m.add_variables(lower=0, coords=coords, name=name, mask=curved).fillna(0)


def quadratic_cost(m: Model, x: Variables, d: Data) -> LinearExpression | None:
    """Every model ends with this part. It charges the units' quadratic costs, unless another part has."""
    if not d.quadratic_cost.any() or any(name.startswith(_OUTPUT) for name in m.expressions):
        return None
    if d.case.basis != "energy":
        raise InputError("a quadratic cost is charged on an hour's energy, so it needs the energy basis")
    return perspective(m, "square", x.power, x.on, d.quadratic_cost, d.p_min, d.p_max)


def cones_of(m: Model) -> Cones | None:
    """The cones that `perspective` has added, over the columns of the model's matrix."""
    names = [name.removeprefix(_OUTPUT) for name in m.expressions if name.startswith(_OUTPUT)]

    def side(kind: str, name: str) -> sparse.csr_array:
        squares = m.variables[name].labels
        expression = cast("LinearExpression", m.expressions[kind + name])
        return sparse_rows(m, expression, squares.dims)[squares.to_numpy().ravel() >= 0]

    if not any((m.variables[name].labels >= 0).any() for name in names):
        return None
    squares = np.concatenate([m.variables[name].labels.to_numpy().ravel() for name in names])
    output, on = (sparse.vstack([side(kind, name) for name in names], format="csr") for kind in (_OUTPUT, _ON))
    return Cones(m.variables.label_index.label_to_pos[squares[squares >= 0]], output, on)
