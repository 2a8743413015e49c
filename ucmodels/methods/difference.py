"""What a change costs, as a range that holds whatever the two solves' gaps hide."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from ucmodels.case import Case
from ucmodels.case.steps import per_step
from ucmodels.clock import Clock
from ucmodels.dispatch.elastic import nearest_dispatch
from ucmodels.dispatch.hourly import dispatch
from ucmodels.errors import InputError
from ucmodels.evaluate.checker import read_commitment
from ucmodels.formulations import names
from ucmodels.formulations.formulation import Formulation, restated
from ucmodels.methods import solve
from ucmodels.methods.origin import named_formulation, own_rules, require_schedule
from ucmodels.methods.request import Request
from ucmodels.notes import log, once_each
from ucmodels.result import Result
from ucmodels.solvers.problem import exceeds

_FIRST_GAP = 0.01
_LEAST_GAP = 1e-6  # below this, a solve is asked to close its gap
_MOMENT = 0.01  # seconds


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """The least cost of `b` less that of `a` lies from `low` to `high`. It is `decided` if that range leaves out 0."""

    a: Result
    b: Result
    low: float
    high: float
    decided: bool
    message: str = ""

    @classmethod
    def of(cls, a: Result, b: Result, message: str = "") -> "Difference":
        return cls(a, b, _bound(b) - _cost(a), _cost(b) - _bound(a), _is_dearer(b, a) or _is_dearer(a, b), message)

    def __repr__(self) -> str:
        money = self.a.case.currency
        if not self.decided:
            return f"Undecided: b less a is {in_words(self.low, self.high, '+')} {money}; {self.message}"
        if self.low > 0:
            return f"b costs {in_words(self.low, self.high)} {money} more than a"
        return f"b costs {in_words(-self.high, -self.low)} {money} less than a"


def in_words(low: float, high: float, sign: str = "") -> str:
    least, most = (f"{round(amount, 2) + 0.0:{sign},.{2 * (abs(high) + abs(low) < 100)}f}" for amount in (low, high))
    return least if least == most else f"{least} to {most}"


def _cost(result: Result) -> float:
    return math.inf if result.objective is None else result.objective


def _bound(result: Result) -> float:
    return -math.inf if result.bound is None else result.bound


def _gap(result: Result) -> float:
    return math.inf if result.gap is None else result.gap


def _is_dearer(one: Result, other: Result) -> bool:
    return other.objective is not None and exceeds(_bound(one), other.objective)


class Side:
    """One of the two problems, with its best schedule and bound so far. With no `formulation`, they can't improve."""

    def __init__(self, case: Case, formulation: Formulation | None, result: Result | None = None) -> None:
        self.case, self.formulation, self.result = case, formulation, result

    def is_open(self, gap: float) -> bool:
        if self.result is None:
            return True
        return bool(self.formulation) and self.result.status != "infeasible" and _gap(self.result) > gap + 1e-7

    def improve(self, request: Request, clock: Clock, hint: pd.DataFrame | None = None) -> Result:
        """The `hint` is a commitment that may be cheaper than its own, or may not fit at all."""
        assert self.formulation
        start = self._start(hint)
        limit = None if math.isinf(clock.remaining) else max(clock.remaining, _MOMENT)
        new = solve.run(self.case, self.formulation, replace(request, time_limit=limit, warm_start=start))
        if (old := self.result) and new.status != "infeasible":
            best = min(new, old, key=_cost)
            bound = min(max(_bound(new), _bound(old)), _cost(best))
            ending = {name: getattr(new, name) for name in ("status", "message", "interrupted")}
            new = replace(best, bound=None if math.isinf(bound) else bound, seconds=old.seconds + new.seconds, **ending)
        self.result = new
        return new

    def _start(self, hint: pd.DataFrame | None) -> pd.DataFrame | None:
        case, known = self.case, self.result
        own = known.commitment if known else None
        if hint is None or case.basis != "energy" or (len(hint), {*hint}) != (case.steps, {*case.unit_names}):
            return own
        if not (schedule := dispatch(case, hint[case.unit_names].to_numpy() > 0)):
            return own
        findings = schedule.checked(case)
        is_better = findings.feasible and not (known and known.check and known.check.cost <= findings.cost)
        return schedule.commitment if is_better else own


def tightened(sides: tuple[Side, Side], request: Request, gap: float | None, clock: Clock) -> Difference:
    """Solves each to any `gap`, and then to ever smaller ones until the sign is certain or nothing more can be done."""
    wanted = _FIRST_GAP if gap is None else gap
    due = [side for side in sides if side.result is None or (gap is not None and side.is_open(gap))]
    with once_each():
        while True:
            for side in due:
                other = sides[side is sides[0]].result
                share = clock.share(1 if side is due[-1] else 0.5)
                hint = other.commitment if other else None
                if side.improve(replace(request, gap=wanted), share, hint).interrupted:
                    if not all(side.result for side in sides):
                        raise KeyboardInterrupt
                    clock.interrupted = True
                    break
            a, b = (side.result for side in sides)
            assert a and b
            if Difference.of(a, b).decided or "infeasible" in (a.status, b.status):
                return Difference.of(a, b)
            if not (due := [side for side in sides if side.is_open(0)]) or clock.expired or not (wanted or gap == 0):
                return Difference.of(a, b, _why_undecided(sides, clock))
            gap, wanted = None, _next_gap(a, b, min(wanted, max(_gap(side.result) for side in due if side.result)))
            # Only the dearer one's bound can decide it, so that goes first.
            due = sorted((own for own in due if own.is_open(wanted)), key=lambda own: -_cost(own.result or a))


def _next_gap(a: Result, b: Result, last: float) -> float:
    """Each solve starts its bound afresh, so the gap is aimed at the difference that the schedules show."""
    if a.objective is None or b.objective is None:
        return last / 2
    shown = abs(b.objective - a.objective) / max(abs(a.objective), abs(b.objective), 1)
    wanted = min(max(shown / 2, last / 5), last / 2)
    return wanted if wanted > _LEAST_GAP else 0


def _why_undecided(sides: tuple[Side, Side], clock: Clock) -> str:
    loose = [side for side in sides if side.result and exceeds(_cost(side.result), _bound(side.result))]
    if not loose and all(side.result and side.result.check for side in sides):
        return "the two are proved equal"
    if loose and not any(side.formulation for side in loose):
        return "a result of your own model, or under uncertainty, can't be solved again. Solve it to a smaller gap"
    if clock.expired:
        return "it was interrupted" if clock.interrupted else "the time limit was reached"
    return "the solves could prove no more"


def on_own_curves(result: Result) -> Side:
    """A bound holds on the case's own curves only if the result's formulation charged those same curves."""
    case, formulation, stepped = result.case, named_formulation(result), per_step(result.case)
    assert formulation and result.check
    if restated(stepped, formulation) is not stepped:
        log.info("The answer is on the case's own start-up curves, which %s only approximates.", formulation.name)
        result = replace(result, objective=result.check.cost, bound=None)
    return Side(case, names.formulation(), result)


def _side(label: str, given: Case | Result) -> Side:
    if isinstance(given, Case):
        return Side(given, names.chosen_for(given, None))
    if given.relaxed:
        raise InputError(f"{label} is an LP relaxation, which has no schedule. Subtract the objectives instead.")
    if given.method == "rolling":
        raise InputError(f"{label} is of a rolling horizon, which proves no bound. Give its case instead.")
    formulation, stepped = named_formulation(given), per_step(given.case)
    if formulation and restated(stepped, formulation) is not stepped:
        log.info(
            "%s counts as %s charges it, on approximate start-up curves. That isn't what its plan really costs.",
            label,
            formulation.name,
        )
    return Side(given.case, formulation, given)


def between(a: Case | Result, b: Case | Result, request: Request, gap: float | None) -> Difference:
    sides = _side("a", a), _side("b", b)
    first, second = (side.case for side in sides)
    if first.currency != second.currency:
        raise InputError(f"a is in {first.currency} and b in {second.currency}, and nothing is converted")
    if first.hours != second.hours:
        log.warning("Warning: a covers %g hours, and b covers %g.", first.hours, second.hours)
    return _compared(sides, request, gap)


def of_plan(a: Case | Result, plan: pd.DataFrame, request: Request, gap: float | None) -> Difference:
    """What following a commitment loses. Forcing each `status` wouldn't tell, as a forced stop is excused its rules."""
    if isinstance(a, Result):
        require_schedule(a, "a comparison with a plan")
        if reason := own_rules(a):
            raise InputError(f"a plan can't be compared with this result: {reason}")
    best = on_own_curves(a) if isinstance(a, Result) else _side("a", a)
    found = _compared((best, Side(best.case, None, _followed(best.case, plan))), request, gap)
    # The plan's cost bounds only the plan itself. As a schedule of the case, it has the case's bound.
    return replace(found, b=replace(found.b, bound=found.a.bound))


def _followed(case: Case, plan: pd.DataFrame) -> Result:
    if case.basis != "energy":
        raise InputError("on the power basis, a commitment alone can't be priced")
    on = read_commitment(case, plan).to_numpy() > 0
    schedule = dispatch(case, on) or nearest_dispatch(case, on)
    if not (findings := schedule.checked(case)).feasible:
        raise InputError(f"the plan can't be followed in case {case.name}.\n{findings!r}")
    return Result(
        case=case,
        status="optimal",
        message="for the commitment that was given",
        objective=findings.cost,
        bound=findings.cost,
        seconds=0.0,
        solver="highs",
        method="dispatch",
        formulation=names.formulation().name,
        check=findings,
        **schedule._asdict(),
    )


def _compared(sides: tuple[Side, Side], request: Request, gap: float | None) -> Difference:
    found = tightened(sides, request, gap, Clock(request.time_limit))
    for label, result in (("a", found.a), ("b", found.b)):
        if result.status in ("infeasible", "unbounded"):
            raise InputError(f"{label} is {result.status}, so it has no cost: {result.message}")
    return found
