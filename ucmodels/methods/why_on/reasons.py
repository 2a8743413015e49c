"""Takes the unit off, with every other unit's commitment as it is, and sees what breaks or what it costs.

A kind of constraint holds the unit on if the unit could be spared, or would no longer pay, without that kind.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ucmodels.case import Case, Unit
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.spans import hour_of
from ucmodels.dispatch.elastic import nearest_dispatch
from ucmodels.dispatch.hourly import data_of, dispatch
from ucmodels.evaluate import unit_rules
from ucmodels.evaluate.checker import Check
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.result import Schedule
from ucmodels.solvers.problem import exceeds

_TIMES = {"min_up": "minimum up time", "min_down": "minimum down time"}
_NO_LIMIT = 1e7  # MW


class Reason(NamedTuple):
    reason: str
    detail: str


def _without_ramps(case: Case) -> Case:
    def freed(unit: Unit) -> Unit:
        ramps = dict.fromkeys(("ramp_up", "ramp_down"), unit.p_max / case.step_hours)
        edges = dict.fromkeys(("startup_limit", "shutdown_limit"), unit.p_max)
        return unit.model_copy(update={**ramps, **edges, "startup_minimum": 0, "shutdown_minimum": 0})

    return case.model_copy(update={"units": tuple(map(freed, case.units))})


def _without_line_limits(case: Case) -> Case:
    if not (network := case.network):
        return case
    lines = [line.replace(limit=None, emergency_limit=None, overload_cost=None) for line in network.lines]
    links = [link.replace(limit=_NO_LIMIT) for link in network.links]
    return case.model_copy(update={"network": network.replace(lines=lines, links=links, contingencies=())})


# Each kind's way to lift it, and the checker's rules that it covers.
_KINDS: dict[str, tuple[Callable[[Case], Case], tuple[str, ...]]] = {
    "ramp": (_without_ramps, ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit", "shutdown_minimum", "p_min")),
    "reserve": (
        lambda case: case.model_copy(update={"reserve_fraction": 0, "reserve_mw": (), "reserves": ()}),
        ("reserve",),
    ),
    "line": (_without_line_limits, ("line", "contingency", "link")),
    "budget": (lambda case: case.model_copy(update={"budgets": ()}), ("budget",)),
}


def _lifted(case: Case, *kinds: str) -> Case:
    for kind in kinds:
        case = _KINDS[kind][0](case)
    return case


class _Outcome(NamedTuple):
    """Of a commitment's cheapest dispatch, whatever the minimum times say."""

    schedule: Schedule
    findings: Check

    @classmethod
    def of(cls, case: Case, on: Bools) -> "_Outcome | None":
        if not (schedule := dispatch(case, on)):
            return None
        findings = schedule.checked(case)
        return cls(schedule, findings) if findings.violations.rule.isin([*_TIMES, "must_run"]).all() else None

    @property
    def switching(self) -> float:
        return float(self.findings.costs[["startup", "shutdown"]].sum(axis=None))

    @property
    def running(self) -> float:
        return self.findings.cost - self.switching

    def sheds_more(self, other: "_Outcome") -> bool:
        own, theirs = self.findings.unserved, other.findings.unserved
        return own is not None and theirs is not None and bool(own.sum() > theirs.sum() + TOLERANCE_MW)


class Inquiry:
    """Into unit `g` in step `t`, counted from 0. `alternative` becomes the cheapest commitment seen that has it off."""

    def __init__(self, case: Case, on: Bools, g: int, t: int) -> None:
        self._case, self._on, self._g, self._t, self._unit = case, on, g, t, case.units[g]
        base = _Outcome.of(case, on)
        assert base, "the result's own schedule is a dispatch"
        self._base, self._least = base, math.inf
        self.alternative: Bools | None = None

    def _money(self, amount: float) -> str:
        return f"{amount:,.{2 * (abs(amount) < 100)}f} {self._case.currency}"

    def _off(self, first: int, end: int) -> Bools:
        on = self._on.copy()
        on[first:end, self._g] = False
        return on

    def _span(self, first: int, end: int) -> str:
        begins, ends = hour_of(self._case, first), hour_of(self._case, end - 1)
        return f"in hour {begins}" if end == first + 1 else f"in hours {begins} to {ends}"

    def obligation(self) -> Reason | None:
        """A rule under which no schedule at all has the unit off."""
        arrays, unit = data_of(self._case).arrays, self._unit
        if arrays.forced_on[self._t, self._g]:
            return Reason(
                "must run", f"the case {'makes it a must-run unit' if unit.must_run else 'forces it on then'}"
            )
        if unit.initially_on and arrays.held[self._t, self._g]:
            detail = f"it had run for {unit.initial_hours:g} h when the horizon began, and needs {unit.min_up:g}"
            return Reason(_TIMES["min_up"], detail)
        return None

    def reasons(self) -> list[Reason]:
        t = self._t
        extra, outcome = self._extra(self._case)
        needs = list(self._constraints(extra, outcome)) if extra > 0 else []
        pauses = self._pauses()
        for span, own in pauses.items():
            if own.findings.feasible and own.findings.cost < self._least:
                self.alternative, self._least, cheapest = self._off(*span), own.findings.cost, span
        if self.alternative is not None and exceeds(self._base.findings.cost, self._least):
            saving = self._money(self._base.findings.cost - self._least)
            return [
                Reason("gap", f"nothing holds it: with it off {self._span(*cheapest)}, the schedule saves {saving}")
            ]
        is_spare = extra <= 0 or {own.reason for own in needs} == {"ramp"}
        found = [*needs, *self._minimum_times(is_spare), *(self._restart(pauses) if is_spare else ())]
        output = self._base.schedule.power.iloc[t, self._g]
        return found or [Reason("merit order", f"others could give its {output:,.0f} MW at just the same cost")]

    def _extra(self, case: Case) -> tuple[float, _Outcome | None]:
        """What it adds to the running costs to have the unit off in this step alone. Infinite if that can't be done."""
        base = self._base if case is self._case else _Outcome.of(case, self._on)
        if not (off := _Outcome.of(case, self._off(self._t, self._t + 1))) or not base or off.sheds_more(base):
            return math.inf, off
        return (off.running - base.running) * exceeds(off.running, base.running), off

    def _constraints(self, extra: float, outcome: _Outcome | None) -> Iterator[Reason]:
        case = self._case
        kinds = [kind for kind in _KINDS if _lifted(case, kind) != case]
        trials = {kind: self._extra(_lifted(case, kind)) for kind in kinds}
        enough = {kind: own for kind, (rest, own) in trials.items() if rest <= 0 or rest < extra == math.inf}
        if not enough and extra == math.inf and len(kinds) > 1:  # several may hold it together
            rest, own = self._extra(_lifted(case, *kinds))
            for kind in kinds if rest < math.inf else ():
                if self._extra(_lifted(case, *(other for other in kinds if other != kind)))[0] == math.inf:
                    enough[kind] = own
            enough = enough or dict.fromkeys(kinds if rest < math.inf else (), own)
        for kind, own in enough.items():
            assert own
            broken = self._broken(own.schedule, _KINDS[kind][1])
            if broken or len(enough) == 1 or kind in ("reserve", "line"):
                yield Reason(kind, broken or "without it, that limit would be passed at its penalty")
        if enough:
            return
        if extra < math.inf:
            output = self._base.schedule.power.iloc[self._t, self._g]
            yield Reason("merit order", f"replacing its {output:,.0f} MW would cost {self._money(extra)} more")
        elif outcome:
            yield Reason("demand", "without it, the units that are on would leave more of the demand unserved")
        else:
            nearest = nearest_dispatch(case, self._off(self._t, self._t + 1))
            yield Reason("demand", self._broken(nearest, ("balance", "island")) or "the other units can't replace it")

    def _broken(self, schedule: Schedule, rules: tuple[str, ...]) -> str | None:
        """The checker's words for the fault that is nearest to the unit and the step."""
        faults = schedule.checked(self._case).violations
        faults = faults[faults.rule.isin(rules)]
        if faults.empty:
            return None
        steps = self._case.times.get_indexer(faults.hour)
        n = np.lexsort([abs(steps - self._t), faults.unit != self._unit.name])[0]
        name, detail = faults.unit.iloc[n], faults.detail.iloc[n]
        who = "" if not name else "it " if name == self._unit.name else f"{name} "
        return f"to do without it, in hour {hour_of(self._case, int(steps[n]))} {who}{detail}"

    def _minimum_times(self, is_spare: bool) -> Iterator[Reason]:
        """Only the run so far binds a unit that is wanted anyway. The rest would forbid any stop for one step."""
        case, unit, status = self._case, self._unit, self._off(self._t, self._t + 1)[:, self._g].tolist()
        switches = list(unit_rules.switches_of(unit, status, case.step_hours))
        for step, rule, detail in unit_rules.time_faults(unit, switches, unit_rules.Conditions.of(case, unit).tripped):
            if is_spare or step == self._t + 1:
                yield Reason(_TIMES[rule], f"with this step off, in hour {hour_of(case, step - 1)} it {detail}")

    def _pauses(self) -> dict[tuple[int, int], _Outcome]:
        """The likely spans to be off for: the step, its stretch at low output, and from or to the ends of its run."""
        t, on, power = self._t, self._on[:, self._g], self._base.schedule.power.to_numpy()[:, self._g]
        first, end = _stretch(on, t)
        low, high = _stretch(on & (power <= power[t] + TOLERANCE_MW), t)
        down = min(max(1, round(self._unit.min_down / self._case.step_hours)), end - first)
        begins = min(range(max(first, t - down + 1), min(t, end - down) + 1), key=lambda s: power[s : s + down].sum())
        spans = [(t, t + 1), (begins, begins + down), (low, high), (t, end), (low, end), (first, t + 1), (first, high)]
        outcomes = {span: _Outcome.of(self._case, self._off(*span)) for span in dict.fromkeys([*spans, (first, end)])}
        return {span: own for span, own in outcomes.items() if own}

    def _restart(self, pauses: dict[tuple[int, int], _Outcome]) -> Iterator[Reason]:
        """Of the pauses that would save running costs and lose more on switching, the best that the rules allow."""
        base = self._base
        lost = {
            span: (not own.findings.feasible, own.findings.cost)
            for span, own in pauses.items()
            if exceeds(base.running, own.running) and own.findings.cost >= base.findings.cost
        }
        if lost:
            own = pauses[span := min(lost, key=lambda span: lost[span])]
            saved, spent = self._money(base.running - own.running), self._money(own.switching - base.switching)
            yield Reason(
                "restart", f"being off {self._span(*span)} saves {saved}, and stopping and starting cost {spent}"
            )


def _stretch(holds: Bools | Floats, t: int) -> tuple[int, int]:
    """The first step and the end of the unbroken stretch around `t`."""
    breaks = np.r_[-1, np.flatnonzero(holds == 0), len(holds)]
    return int(breaks[breaks < t].max() + 1), int(breaks[breaks > t].min())
