"""Start-up costs with no approximation: temperatures for exponential curves, start types for the others."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ucmodels.case import ExponentialCurve, Unit
from ucmodels.formulations.algebra import previous
from ucmodels.formulations.formulation import StartupPart
from ucmodels.formulations.start_types import as_steps, falling, start_types
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import LinearExpression, Model


def temperatures(m: Model, x: Variables, d: Data, curves: list[ExponentialCurve | None]) -> LinearExpression:
    """A start pays for the heat lost: Silbernagl, Huber and Brandenberg (2016), whose equation numbers these are."""
    terms = [(c.hot, c.cold - c.hot, np.exp(-1 / c.time_constant)) if c else () for c in curves]
    table = d.ragged("term", terms)
    cools = table.notnull().any("term")
    fixed, variable, kept = (table.sel(term=term, drop=True).fillna(0) for term in (1, 2, 3))

    temperature = m.add_variables(lower=0, coords=d.grid, name="temperature", mask=cools).fillna(0)  # (20)
    heating = m.add_variables(lower=0, coords=d.grid, name="heating", mask=cools).fillna(0)  # (21), an hour later
    before = previous(temperature, kept ** (d.initial_hours_off - 1).clip(min=0))
    unheated = kept * before + (1 - kept) * previous(x.on, d.initially_on)
    m.add_constraints(x.on <= temperature, name="hot_when_on", mask=cools)  # (22)
    m.add_constraints(temperature == unheated + heating, name="cooling", mask=cools)  # (23), (24)
    return variable * heating + fixed * x.start  # (25)


@dataclass(frozen=True)
class Exact(StartupPart):
    """Charges each unit's own curve."""

    def __call__(self, m: Model, x: Variables, d: Data) -> LinearExpression:
        curves = [unit.startup for unit in d.case.units]
        cooling = [curve if isinstance(curve, ExponentialCurve) else None for curve in curves]
        stepped = [None if isinstance(curve, ExponentialCurve) else as_steps(curve) for curve in curves]
        costs = [temperatures(m, x, d, cooling)] if any(cooling) else []
        costs += [start_types(m, x, d, stepped)] if any(stepped) else []
        return sum(costs[1:], costs[0])

    def obstacle(self, unit: Unit) -> str | None:
        return falling(unit.startup)
