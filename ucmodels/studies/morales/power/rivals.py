"""The entrants of the articles' races that have no public name.

A race has one case. A model of energy blocks enters a race on a case of power by reading that case as blocks.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ucmodels.case import Case
from ucmodels.case.bases import as_energy
from ucmodels.case.reserves import Reserve
from ucmodels.datasets.morales.power_cases import conventional
from ucmodels.formulations.formulation import Formulation
from ucmodels.formulations.names import formulation
from ucmodels.formulations.symbols import Data, Variables

if TYPE_CHECKING:
    from linopy import Model


def no_binaries(m: Model, x: Variables, d: Data) -> None:
    for name in list(m.binaries):
        m.variables[name].relax()


def _as_lp(name: str) -> Formulation:
    """A convex hull needs no binaries, so its LP can race the others' branch and bound."""
    hull = formulation(name)
    return hull.replace(name=f"{name}-lp", extra=(*hull.extra, no_binaries))


def in_blocks_both_ways(case: Case) -> Case:
    """The 2015 paper's reading for 3bin and 1bin, which keeps the downward reserve."""
    if case.basis == "energy":
        return case
    downward = Reserve(name="downward", direction="down", amount=case.reserve_down_mw)
    return as_energy(case.replace(reserve_down_mw=())).replace(reserves=[downward])


def _spinning(case: Case) -> Case:
    return case if case.basis == "energy" else conventional(case, reserve_fraction=0.1, quick_limit=55)


# Each by its label in the article.
PRICE_TAKERS: dict[str, Formulation] = {
    "TC as an LP": _as_lp("morales.tc").with_fast_path(),
    "Pw as an LP": _as_lp("morales.power"),
    **{name: formulation(f"morales.{name.lower()}") for name in ("TC", "TC0", "3bin", "1bin")},
}
MARKETS = {
    "Prop": formulation("morales.market"),
    "[11]": formulation("morales.1bin").replace(name="1bin-spinning", reads=_spinning).with_fast_path(),
}
ON_THE_NETWORK = {
    "Pw": formulation("morales.power"),
    **{
        name: formulation(f"morales.{name}").replace(name=f"{name}-blocks", reads=in_blocks_both_ways).with_fast_path()
        for name in ("3bin", "1bin")
    },
}
