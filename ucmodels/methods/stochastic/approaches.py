"""Appendix B of Morales-España's thesis: its three ways to schedule, and their deterministic reserves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ucmodels.case import Case
from ucmodels.case.bases import as_energy
from ucmodels.case.frozen import Floats
from ucmodels.formulations import names
from ucmodels.formulations.algebra import following, previous
from ucmodels.formulations.formulation import Formulation
from ucmodels.formulations.morales.power import POWER
from ucmodels.formulations.symbols import Data, Part, Variables

if TYPE_CHECKING:
    from linopy import Model

APPROACHES = {
    "EnSch": names.formulation("morales.3bin").replace(name="EnSch", reads=as_energy),
    "TCEnSch": names.formulation("morales.tc").replace(name="TCEnSch", reads=as_energy),
    "RmpSch": POWER.replace(name="RmpSch"),
}


@dataclass(frozen=True)
class InitialHold:
    """Not printed, but in Appendix D's ramp schedules: a unit that begins above its minimum stays on for `hours`."""

    hours: int

    def __call__(self, m: Model, x: Variables, d: Data) -> None:
        x.stop.update(upper=x.stop.upper * ((d.initial_low <= 0) | (d.hour > self.hours)))


def scaled_ramps(m: Model, x: Variables, d: Data, rise: Any = None, fall: Any = None, lean: bool = True) -> None:
    """Article VI's ramp rows, with room for `rise` and `fall`. Unlike (B.29) and (B.30), they scale with `on`.

    If `lean`, a ramp that spans the unit's range has no row.
    """
    ramp = x.above - previous(x.above, d.initial_low)
    up, down = ramp if rise is None else ramp + rise, -ramp if fall is None else fall - ramp
    starting, stopping = (d.startup_limit - d.p_min) * following(x.start), (d.shutdown_limit - d.p_min) * x.stop
    can_rise, can_fall = ((limit < d.span) | (not lean) for limit in (d.ramp_up, d.ramp_down))
    m.add_constraints(up <= d.ramp_up * x.on + starting, name="ramp_up", mask=can_rise)  # (15)
    m.add_constraints(down <= d.ramp_down * x.on + stopping, name="ramp_down", mask=can_fall)  # (16)


def scaled_ramps_with_reserves(m: Model, x: Any, d: Data) -> None:
    scaled_ramps(m, x, d, x.reserve, x.reserve_down)


@dataclass(frozen=True)
class OutputOnly:
    """The same `ramps` on the output alone, so that a reserve is spare capacity and no more (Section 3.5.1)."""

    ramps: Part

    def __call__(self, m: Model, x: Variables, d: Data) -> None:
        held: dict[str, Any] = {name: None for name in ("reserve", "reserve_down") if hasattr(x, name)}
        self.ramps(m, replace(x, **held), d)
        if "available" in m.variables:  # 3bin's start-up limit on the reserve was in its ramp row
            most = d.p_max * previous(x.on, d.initially_on) + d.startup_limit.clip(max=d.p_max) * x.start
            m.add_constraints(m.variables["available"] <= most, name="capacity_at_start")


@dataclass(frozen=True)
class DownwardReserve:
    """For energy blocks. The power-based model has its own."""

    needed: tuple[float, ...]
    takes_ramp: bool = True

    def __call__(self, m: Model, x: Variables, d: Data) -> None:
        held = m.add_variables(lower=0, coords=d.grid, name="reserve_down")
        m.add_constraints(held.sum("unit") >= d.hour.copy(data=list(self.needed)), name="downward_reserve")  # (B.4)
        m.add_constraints(x.above - held >= 0, name="floor")  # (B.12)
        if self.takes_ramp:
            falling = m.constraints["ramp_down"]
            falling.update(lhs=falling.lhs + held)  # (B.14)


def with_reserves(
    case: Case, formulation: Formulation, up: Floats, down: Floats, take_ramp: bool
) -> tuple[Case, Formulation]:
    """The deterministic paradigm, with these reserves in MW by hour."""
    case = case.replace(reserve_mw=up.tolist())
    if case.basis == "power":
        return case.replace(reserve_down_mw=down.tolist()), formulation
    extra = (*formulation.extra, DownwardReserve(tuple(down), take_ramp))
    return case, formulation.replace(name=formulation.name, extra=extra)
