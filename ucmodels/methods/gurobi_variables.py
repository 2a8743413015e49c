"""The variables of a model that went to gurobipy, under the case's own names."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ucmodels.formulations.model import Exported, v1_semantics
from ucmodels.methods.from_gurobi import exported_from

if TYPE_CHECKING:
    import gurobipy


def gurobi_variables(gurobi_model: gurobipy.Model) -> dict[str, gurobipy.tupledict[Any, Any]]:
    """The variables of a model from `Model.to_gurobi`, as a `gurobipy.tupledict` for each family: `x["on"]["coal", 5]`.

    A key is the unit's own name, then any other index, such as the type of a start, and last the hour from 1. Where a
    case's steps aren't hours, it counts steps. Every formulation has the commitment `on` and the total output `power`.
    Where it has no such variable, they are expressions in those that it has.
    """
    origin = exported_from(gurobi_model, "gurobi_variables")
    import gurobipy

    variables = origin.model.linopy.variables
    position = variables.label_index.label_to_pos
    families: dict[str, Any] = {}
    for name in variables:
        labels = variables[name].labels.transpose(..., "hour", missing_dims="ignore")
        family = families.setdefault(name.split(":")[0], gurobipy.tupledict())  # the batches of one family
        for key, label in zip(_keys(labels), labels.to_numpy().ravel(), strict=True):
            if label >= 0:
                family[key] = origin.columns[position[label]]
    for name in ("on", "power"):
        if name not in families and origin.model.case.units:
            families[name] = gurobipy.tupledict(_expressions(origin, getattr(origin.model.variables, name)))
    return {name: family for name, family in families.items() if family}


def _expressions(origin: Exported, expression: Any) -> Iterator[tuple[Any, gurobipy.LinExpr]]:
    from gurobipy import LinExpr

    with v1_semantics():
        data = (1 * expression).data.transpose("unit", "hour", "_term")
    keys, position = _keys(data["const"]), origin.model.linopy.variables.label_index.label_to_pos
    terms = (data[name].to_numpy().reshape(len(keys), -1) for name in ("coeffs", "vars", "const"))
    for key, coefficients, labels, constant in zip(keys, *terms, strict=True):
        columns = [origin.columns[column] for column in position[labels[labels >= 0]]]
        yield key, LinExpr(coefficients[labels >= 0].tolist(), columns) + np.nan_to_num(constant).item()


def _keys(array: Any) -> list[Any]:
    keys = product(*(array[dimension].to_numpy().tolist() for dimension in array.dims))
    return [key[0] if len(key) == 1 else key for key in keys]
