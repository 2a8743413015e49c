"""Solves one window on the outlook's terms, and on other terms where those turn out to cost too much.

Stored energy first gets a price. That is a tangent to the cost of the later hours, so the outlook can tell afterwards
by how much it misjudged them. Only if that matters is the window held to the planned levels. A budget gets a share,
which is widened if the window can't do with it. The schedule that is kept costs least together with the later hours.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucmodels.case import Budget
from ucmodels.clock import Clock
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.formulations.formulation import Formulation
from ucmodels.methods import solve
from ucmodels.methods.request import Request
from ucmodels.methods.rolling.handover import Handover, Range, Terms
from ucmodels.methods.rolling.outlook import Future, Outlook
from ucmodels.methods.rolling.span import Span
from ucmodels.result import Result, Schedule

_MISJUDGED = 0.1  # the part of the gap by which a price may be wrong about the later hours
_SURPRISE = (
    0.1  # the share by which a window may cost more than the relaxation foresaw, before our limits are suspected
)
_LEEWAYS = (1 / 16, 1 / 4, 1 / 2)  # of the way from a budget's share to all that is left of it
_SLACK_PACE = 2  # what no plan needs of a budget may be spent at this many times the even pace


def unserved(result: Result) -> float:
    """MWh"""
    shed = result.check.unserved if result.check else None
    return 0 if shed is None else float(shed.sum()) * result.case.step_hours


class Trial(NamedTuple):
    """`cost` is the window's own, without any charge for stored energy. It is infinite if there is no schedule."""

    result: Result
    cost: float = math.inf
    future: Future = Future(0, 0, np.zeros(0))
    regret: float = 0  # what the later hours cost beyond what the price allowed for

    @property
    def total(self) -> float:
        return self.cost + self.future.cost

    @property
    def breach(self) -> float:
        """Of the user's rules in the later hours, without the solvers' noise."""
        return max(0, round(self.future.breach, 4))


def _best(*trials: Trial) -> Trial:
    """The user's rules come before any cost."""
    return min(trials, key=lambda trial: (trial.result.check is None, trial.breach, trial.total))


class Windows:
    """Solves the windows of one run."""

    def __init__(self, start: Handover, formulation: Formulation, request: Request) -> None:
        self._start, self.formulation, self.request = start, formulation, replace(request, diagnose=False)

    @cached_property
    def span(self) -> Span:
        return Span(self._start)

    def solve(self, state: Handover, end: int) -> Result:
        """The result's `seconds` cover every trial. It is infeasible only if the user's own rules make it so."""
        clock = Clock(self.request.time_limit)
        if not state.first and end == state.case.steps:
            return solve.run(state.case, self.formulation, self.request)
        try:
            first, *others = self._openings(state, end)
            best = (search := _Search(self, first, end, clock)).best()
            if best.result.status == "infeasible" or search.sheds_more_than_planned(best):
                # Each outlook counts from its own plan, so their costs don't compare.
                trials = [best, *(_Search(self, other, end, clock).best() for other in others)]
                best = min(
                    trials, key=lambda own: (own.result.check is None, own.breach, round(unserved(own.result), 4))
                )
        except _InterruptedError as stopped:
            return stopped.result
        return replace(best.result, seconds=clock.elapsed)

    def _openings(self, state: Handover, end: int) -> list[Handover]:
        """A cyclic storage begins at the level that the outlook chooses, or failing that, full or empty."""
        if not state.undecided:
            return [state]
        extremes = (state.case.step_hours * own[-1] for own in (self.span.ceiling, self.span.floor))
        return [state.cycling_at(level) for level in (Outlook(self.span, state, end).cycle, *extremes)]


class _InterruptedError(Exception):
    def __init__(self, result: Result) -> None:
        self.result = result


class _Search:
    """For the best terms of one window, from one state."""

    def __init__(self, windows: Windows, state: Handover, end: int, clock: Clock) -> None:
        self._windows, self._state, self._end, self._clock = windows, state, end, clock
        self._own_rules, self._gap = state.no_terms(end), windows.request.gap
        looks_ahead = end < state.case.steps and (state.case.storage or state.crossing(end))
        self._outlook = Outlook(windows.span, state, end) if looks_ahead else None
        self._has_schedule = False

    def best(self) -> Trial:
        if not self._outlook:
            return self._closing()
        paced = self._with_leeway(0)
        if not self._is_surprising(paced) or self._out_of_time or self._terms(0) == self._terms(1):
            return paced
        loose = self._with_leeway(1)
        if loose.result.check is None:
            return paced if paced.result.check else loose
        if paced.cost - loose.cost <= self._gap * abs(loose.cost) + self._outlook.noise or not self._own_rules.shares:
            return _best(paced, loose)
        return _best(paced, *(self._with_leeway(own) for own in _LEEWAYS if not self._out_of_time), loose)

    def _is_surprising(self, trial: Trial) -> bool:
        """Whether the window fared so much worse than planned that a limit of ours may be the cause."""
        if trial.result.check is None or not (plan := self._outlook):
            return trial.result.status == "infeasible"
        dearer = trial.total - plan.cost > (self._gap + _SURPRISE) * abs(trial.cost) + plan.noise
        return dearer or self.sheds_more_than_planned(trial)

    def sheds_more_than_planned(self, trial: Trial) -> bool:
        return unserved(trial.result) > (self._outlook.shed if self._outlook else 0) + TOLERANCE_MW

    @property
    def _out_of_time(self) -> bool:
        return self._has_schedule and self._clock.expired

    def _closing(self) -> Trial:
        """A cyclic storage must also end no higher than it began. A cap on its level would cost it downward reserve."""
        state, rules = self._state, self._own_rules
        if self._end < state.case.steps or not state.cyclic.any():
            return self._tried(rules)
        if any(reserve.direction == "down" for reserve in state.case.reserves):
            free = self._tried(rules).result
            if free.check is None or not (free.tables["level"].iloc[-1] > state.closing + TOLERANCE_MW / 10).any():
                return Trial(free)
        return self._tried(rules._replace(most=np.where(state.cyclic, state.closing, np.inf)))

    def _terms(self, leeway: float) -> tuple[list[float], dict[str, Range]]:
        """The least levels and the budgets' shares. With a leeway of 1, they are only the user's own rules."""
        if leeway == 1:
            return self._own_rules.least.tolist(), dict(self._own_rules.shares)
        shares = {budget.name: self._share(budget, leeway) for budget in self._state.crossing(self._end)}
        return (self._windows.span.floor[self._end - 1] * self._state.case.step_hours).tolist(), shares

    def _share(self, budget: Budget, leeway: float) -> Range:
        """What the later hours don't need of it. Starts, of which the outlook knows nothing, are spread evenly."""
        assert self._outlook
        least, most = self._state.left_of(budget)
        part = self._windows.span.share(budget, self._state.steps_of(budget), self._end)
        if budget.quantity == "starts":
            low, high = max(least, 0) * part, most * part if np.isfinite(most) else most
        else:
            now, later = self._outlook.used[budget.name]
            low, high = min(now, least - later), most
            if np.isfinite(most):
                high = now + min(1, _SLACK_PACE * part) * max(0, most - now - later)
        if leeway:
            low, high = low - leeway * abs(low), high + leeway * (most - high) if high < most else high
        if budget.quantity == "starts":
            low, high = np.floor(low + 1e-9), np.ceil(high - 1e-9)
        return low, min(high, self._own_rules.shares[budget.name][1])

    def _with_leeway(self, leeway: float) -> Trial:
        return _best(*self._storage_trials(*self._terms(leeway)))

    def _storage_trials(self, floor: list[float], shares: dict[str, Range]) -> Iterator[Trial]:
        plan, least = self._outlook, np.array(floor)
        assert plan
        tie = self._windows.span.tie / self._state.case.step_hours
        yield (priced := self._tried(Terms(least, least + np.inf, plan.value + tie, shares)))
        if not floor or priced.result.check is None or self._out_of_time or self._is_well_priced(priced):
            return
        yield (held := self._tried(Terms(plan.level, plan.level, 0 * least, shares)))
        lowest = priced.total - priced.regret  # no terms can do better, as the price is a tangent
        if self._out_of_time or held.total - lowest <= self._gap * abs(priced.cost) + plan.noise:
            return
        # The planned levels are dear or out of reach. So go toward them as far as it pays.
        low = priced.result.tables["level"].to_numpy()[-1] < plan.level
        bounds = np.where(low, least, plan.level), np.where(low, plan.level, np.inf)
        yield self._tried(Terms(*bounds, priced.future.value, shares))

    def _is_well_priced(self, trial: Trial) -> bool:
        assert self._outlook
        allowed, noise, result = self._gap * abs(trial.cost), self._outlook.noise, trial.result
        # The charge for stored energy is part of the objective, so a high one stretches a relative gap.
        stretched = (result.gap or 0) * abs(result.objective or 0) > 2 * allowed + noise
        misjudged = trial.regret > _MISJUDGED * allowed + noise
        return not (stretched or misjudged or trial.breach or self.sheds_more_than_planned(trial))

    def _tried(self, terms: Terms) -> Trial:
        """The trials of a window share its time limit, unless it has passed with no schedule found."""
        state, request = self._state, replace(self._windows.request, plan=self._state.plan)
        if request.time_limit and self._has_schedule:
            request = replace(request, time_limit=max(self._clock.remaining, 1e-3))
        result = solve.run(state.window(self._end, terms), self._windows.formulation, request)
        if result.interrupted:
            raise _InterruptedError(result)
        if result.check is None:
            return Trial(result)
        assert result.commitment is not None and result.power is not None and result.objective is not None
        self._has_schedule = True
        schedule = Schedule(result.commitment, result.power, result.tables)
        cost = result.objective - state.charged(schedule, terms)
        if not (plan := self._outlook):
            return Trial(result, cost)
        level = result.tables["level"].to_numpy()[-1] if state.case.storage else np.zeros(0)
        future = plan.after(level, state.spending(schedule))
        return Trial(result, cost, future, future.cost + float(plan.value @ (level - plan.level)))
