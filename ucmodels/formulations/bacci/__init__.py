"""The formulations of Bacci, Frangioni and Gentile (2020)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ucmodels.case import Case
from ucmodels.case.features import EVERYTHING
from ucmodels.formulations import parts
from ucmodels.formulations.bacci import paths, three_bin
from ucmodels.formulations.bacci.flows import OffArcs, PathVariables
from ucmodels.formulations.formulation import Footprint, Formulation
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import Model

KEPT = {"dp": ("hk",), "pt": ("",), "su": ("h",), "sd": ("k",), "susd": ("h", "k")}


def spinning_reserve(m: Model, x: Variables, d: Data) -> None:
    """The paper has no reserve. Where a case needs it, the base model's limits and ramps say how much a unit holds."""
    if x.reserve is not None:
        parts.output_limits(m, x, d)
        parts.ramps(m, x, d)


@dataclass(frozen=True)
class _Growth:
    """The footprint with no minimum times: n²/2 arcs of each kind, and n³/6 hours on them."""

    kept: tuple[str, ...]

    def __call__(self, case: Case) -> Footprint:
        n, units, lines = case.hours, len(case.units), len(case.network.lines if case.network else ())
        covered, powers = (
            n * (n + 1) * (n + 2) // 6,
            [(n, n * (n + 1) // 2, n * (n + 1) * (n + 2) // 6)[len(kept)] for kept in self.kept],
        )
        nonzeros = covered * (6 * len(powers) + 12 * bool(case.reserve.any())) + powers[0] * (8 + 2 * lines)
        return Footprint(units * (n * n + 2 * sum(powers)), units * 4 * sum(powers), units * nonzeros)


def _path(name: str, description: str) -> Formulation:
    return Formulation(
        name=f"bacci.{name}",
        description=f"Bacci et al. (2020): a path of on and off arcs, with {description}",
        startup=OffArcs(),
        variables=PathVariables(KEPT[name]),
        logic=paths.one_path,
        minimum_times=paths.in_the_graph,
        limits=paths.output_limits,
        ramps=paths.ramps,
        production=paths.production_cost,
        extra=(spinning_reserve,),
        footprint=_Growth(KEPT[name]),
        supports=EVERYTHING,
    ).with_fast_path()


NAMED = (
    Formulation(
        name="bacci.3bin",
        description="Bacci et al. (2020): on, start and stop, with the perspective of a quadratic cost",
        startup=three_bin.FixedStart(),
        variables=three_bin.variables,
        limits=three_bin.output_limits,
        ramps=three_bin.ramps,
        extra=(spinning_reserve,),
        supports=EVERYTHING,
    ).with_fast_path(),
    _path("dp", "power for each arc: one unit's convex hull"),
    _path("pt", "one power variable an hour"),
    _path("su", "power by the hour of the start"),
    _path("sd", "power by the hour of the stop"),
    _path("susd", "power by start and by stop"),
    _path("su", "")
    .replace(
        name="bacci.su-uncapped",
        description="bacci.su without the ceiling ψ on a unit's first run, which has the paper's printed gaps",
        limits=paths.uncapped_limits,
    )
    .with_fast_path(),
)
