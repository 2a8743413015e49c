"""The reasons, and the whole problem solved again with the unit off."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime
from numbers import Real
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.spans import hour_of
from ucmodels.case.stamps import as_text
from ucmodels.clock import Clock
from ucmodels.errors import InputError, unknown_name
from ucmodels.formulations import names
from ucmodels.methods.difference import Difference, Side, in_words, on_own_curves, tightened
from ucmodels.methods.origin import own_rules, require_schedule
from ucmodels.methods.request import Request
from ucmodels.methods.why_on.reasons import Inquiry, Reason
from ucmodels.result import Result, hourly
from ucmodels.solvers.problem import exceeds

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Forcing the unit off raises the least cost by `low` to `high`. `alternative` is the best such schedule found."""

    question: str
    reasons: pd.DataFrame
    low: float
    high: float
    alternative: Result | None
    verdict: str

    def __repr__(self) -> str:
        lines = [f"- {own.reason}: {own.detail}" for own in self.reasons.itertuples()]
        wrapped = [fill(line, 88, subsequent_indent="  ", break_on_hyphens=False) for line in lines]
        return "\n".join([self.question, *wrapped, fill(self.verdict, 88)])


def _step(case: Case, when: Any) -> int:
    """Counted from 0."""
    if isinstance(when, Real) and not isinstance(when, bool):
        for step in np.flatnonzero(abs(case.times.to_numpy() - when) < 1e-3):
            return int(step)
        raise InputError(f"no step ends at hour {when}. A result's hours run from {case.times[0]:g} to {case.hours:g}.")
    if (stamps := case.stamps) is None:
        raise InputError(f"case {case.name} has no dates, so give an hour from 1 to {case.hours:g}, not {when!r}")
    named = re.fullmatch(r"([a-z]{3,9}),? +(\d\d?):(\d\d)", str(when).strip().lower())
    if named and (days := [n for n, day in enumerate(_DAYS) if day.startswith(named[1])]):
        into = 60 * (int(named[2]) - stamps.hour) + int(named[3]) - stamps.minute
        found = np.flatnonzero((stamps.day_of_week == days[0]) & (into >= 0) & (into < case.step_minutes))
    elif pd.isna(moment := pd.to_datetime(str(when), errors="coerce", format="ISO8601")):
        raise InputError(f"{when!r} is neither an hour, nor a time such as '{as_text(stamps)[0]}' or 'Tuesday 03:00'")
    else:
        own = stamps if moment.tz and stamps.tz else stamps.tz_localize(None)
        if moment.tz and not stamps.tz:
            raise InputError(f"{when} states a time zone, and the case's dates have none")
        into = (moment - own).total_seconds() / 60
        found = np.flatnonzero((into >= 0) & (into < case.step_minutes))
    if not len(found):
        raise InputError(f"{when} is not in the case's {case.horizon}")
    if len(found) > 1:
        raise InputError(
            f"{when} comes {len(found)} times. Give one, such as {' or '.join(as_text(stamps[found[:2]]))}."
        )
    return int(found[0])


def _deterred(result: Result, g: int, t: int) -> Side:
    """With a prohibitive cost on the step, which the fast path can take. Its bound holds for the unit forced off.

    A forced `status` wouldn't do: that is an outage, which excuses the unit from its minimum up time and ramps.
    """
    case, unit = result.case, result.case.units[g]
    assert result.check
    cost = np.full(case.steps, unit.no_load_cost, dtype=float)
    cost[t] += (0.1 * result.check.costs.abs().sum(axis=None) + 1000) / case.step_hours
    units = [*case.units[:g], unit.replace(no_load_cost=cost.tolist()), *case.units[g + 1 :]]
    return Side(case.replace(units=units), names.formulation())


def _forbidden(case: Case, g: int, t: int) -> Side:
    def forced_off(m: Any, x: Any, d: Any) -> None:
        m.add_constraints(x.on.isel(unit=[g], hour=[t]) == 0, name="forced_off")

    exact = names.formulation()
    return Side(case, exact.replace(name="exact, forced off", extra=(*exact.extra, forced_off)))


def _forced_off(
    result: Result, g: int, t: int, hint: pd.DataFrame | None, request: Request, gap: float | None
) -> tuple[Difference, Result | None]:
    """The difference that it makes, and the best schedule with the unit off."""
    clock, free, forced = Clock(request.time_limit), on_own_curves(result), _deterred(result, g, t)

    def is_on(found: Result) -> bool:
        return found.commitment is not None and bool(found.commitment.iloc[t, g])

    first = replace(request, gap=min(0.01, max(result.gap or 0, 1e-3)) if gap is None else gap, diagnose=False)
    if is_on(forced.improve(first, clock.share(0.5), hint)):
        (forced := _forbidden(result.case, g, t)).improve(first, clock.share(0.5))
    found = tightened((free, forced), replace(request, diagnose=False), gap, clock)
    if found.b.check is None or is_on(found.b):
        return found, None
    return found, replace(found.b, case=result.case, bound=None, formulation="exact", model_prices=None, history=None)


def _verdict(result: Result, found: Difference, alternative: Result | None) -> tuple[float, float, str]:
    money, low = result.case.currency, max(found.low, 0.0)
    assert result.check
    if found.b.status == "infeasible":
        return math.inf, math.inf, "No schedule has it off then."
    if not (alternative and alternative.check):
        return low, math.inf, f"No schedule with it off was found in time. It would cost at least {low:,.0f} {money}."
    words = f"Forcing it off costs {in_words(low, high := max(found.high, low))} {money}."
    if exceeds(found.b.objective or 0, (found.b.objective or 0) - (high - low)):
        more = alternative.check.cost - result.check.cost
        words += f" The best such schedule found costs {abs(more):,.0f} {'less' if more < 0 else 'more'} than this one."
        words += " A smaller gap, or more time, narrows the range."
    return low, high, words


def explain(
    result: Result, unit: str, when: float | str | datetime, request: Request, gap: float | None
) -> Explanation:
    require_schedule(result, "why_on")
    assert result.commitment is not None and result.check
    if reason := own_rules(result):
        raise InputError(f"why_on doesn't support this result: {reason}")
    case, on = result.case, result.commitment.to_numpy() > 0
    if unit in [plant.name for plant in case.plants[len(case.units) :]]:
        raise InputError(f"{unit!r} is not a thermal unit, so it is never on or off")
    if unit not in case.unit_names:
        raise unknown_name("unit", str(unit), case.unit_names)
    g, t = case.unit_names.index(unit), _step(case, when)
    if not on[t, g]:
        raise InputError(f"{unit!r} is off in hour {hour_of(case, t)}")
    inquiry, question = Inquiry(case, on, g, t), f"Why is {unit} on in hour {hour_of(case, t)}?"
    if obligation := inquiry.obligation():
        return Explanation(
            question, pd.DataFrame([obligation]), math.inf, math.inf, None, "No schedule has it off then."
        )
    reasons = inquiry.reasons()
    hint = None if inquiry.alternative is None else hourly(case, inquiry.alternative.astype(int))
    found, alternative = _forced_off(result, g, t, hint, request, gap)
    if alternative and reasons[0].reason != "gap" and exceeds(result.check.cost, alternative.objective or 0):
        reasons.append(Reason("gap", "once other units start and stop differently, a cheaper schedule has it off"))
    low, high, verdict = _verdict(result, found, alternative)
    return Explanation(question, pd.DataFrame(reasons), low, high, alternative, verdict)
