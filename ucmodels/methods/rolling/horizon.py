"""Moves through the span window by window, and goes back where earlier windows led into a dead end."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.case import steps_in
from ucmodels.case.features import ENERGY_BASIS, OPERATIONS, require_supported
from ucmodels.case.spans import date_of
from ucmodels.clock import Clock
from ucmodels.errors import InputError
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.formulations.formulation import Formulation
from ucmodels.methods import solve
from ucmodels.methods.request import Request
from ucmodels.methods.rolling.handover import Handover
from ucmodels.methods.rolling.kept import figures, kept, misfit, shed_in, stitched
from ucmodels.methods.rolling.outlook import Outlook
from ucmodels.methods.rolling.terms import Windows, unserved
from ucmodels.notes import log, once_each
from ucmodels.progress import progress
from ucmodels.result import Result, Window
from ucmodels.solvers import heap

_FURTHEST_BACK = 336  # steps, or eight windows, or twice the units' memory, whichever is the most
_ANY_SCHEDULE = 0.99  # a gap


class Saved(Protocol):
    def read(self, number: int, misfit: Callable[[Window], str | None]) -> Window | None: ...

    def write(self, number: int, window: Window) -> None: ...


def _steps(case: Case, window: Any, advance: Any, request: Request) -> tuple[int, int]:
    for name, hours in (("window", window), ("advance", advance)):
        if not isinstance(hours, Integral) or isinstance(hours, bool) or int(hours) < 1:
            raise InputError(f"{name} must be a whole number of hours from 1, not {hours!r}")
    if advance > window:
        raise InputError(f"an advance of {advance} hours would pass the end of a window of {window}")
    if request.relax or request.warm_start is not None:
        raise InputError("a rolling horizon takes neither relax nor a warm_start")
    require_supported(case, ENERGY_BASIS | OPERATIONS, "a rolling horizon")
    return steps_in(window, case.step_minutes), steps_in(advance, case.step_minutes)


def _memory(case: Case) -> int:
    """For how many steps a unit's past can bind it: a minimum time, and then a ramp across its range."""
    ramps = [unit.span / slowest if (slowest := min(unit.ramp_up, unit.ramp_down)) else 0 for unit in case.units]
    hours = [max(unit.min_up, unit.min_down) + ramp for unit, ramp in zip(case.units, ramps, strict=True)]
    return int(np.ceil(max(hours, default=0) / case.step_hours))


class _Run:
    """`states` has the state before each of the windows that are `done`, and the one after the last."""

    def __init__(self, case: Case, formulation: Formulation, request: Request, length: int, stride: int) -> None:
        self.case, self._length, self._stride, self._memory = case, length, stride, _memory(case)
        self.states, self.done = [Handover(case)], list[Window]()
        self._windows = Windows(self.states[0], formulation, request)
        self._reach = max(_FURTHEST_BACK, 8 * length, 2 * self._memory)

    def roll(self, saved: Saved | None) -> Result | None:
        """Returns the window that ended the run early, if any."""
        steps = self.case.steps
        with progress(None, "Windows", total=1 - (self._length - steps) // self._stride) as bar:
            while (state := self.states[-1]).first < steps:
                number = len(self.done)
                if not (window := saved and saved.read(number + 1, lambda own: misfit(own, state))):
                    end = min(state.first + self._length, steps)
                    number, result = self._solved(end)
                    if result.check is None or result.interrupted:
                        return result
                    begun = self.states[number]
                    until = steps if begun.first + result.case.steps == steps else state.first + self._stride
                    window = kept(result, until - begun.first, begun)
                    if saved:
                        saved.write(number + 1, window)
                    heap.trim()
                after = self.states[number].after(window)
                self.done[number:], self.states[number + 1 :] = [window], [after]
                bar.update(min(after.first // self._stride, bar.total or 0) - bar.n)
        return None

    def _solved(self, end: int) -> tuple[int, Result]:
        """The window up to `end`, and the number of the state that it begins from, which may be an earlier one."""
        now = len(self.done)
        result = self._windows.solve(self.states[now], end)
        if result.status == "infeasible":
            return self._out_of_dead_end(result.case, end)
        if now and not result.interrupted and unserved(result) > TOLERANCE_MW:
            return self._with_less_shed(result, end)
        return now, result

    def _before(self, step: int) -> int:
        """The number of the last state that is no later than this step, or else of the first."""
        return max((n for n, state in enumerate(self.states) if state.first <= step), default=0)

    def _again(self, number: int, end: int) -> Result:
        note = "The window from %s needs other choices in the hours before it. They are solved again with it."
        log.info(note, date_of(self.case, self.states[-1].first))
        return self._windows.solve(self.states[number], end)

    def _out_of_dead_end(self, failed: Case, end: int) -> tuple[int, Result]:
        """Goes back twice as far each time. The case is called infeasible only where that is proved."""
        state, number, formulation = self.states[-1], len(self.done), self._windows.formulation
        loose, cyclic = replace(self._windows.request, gap=_ANY_SCHEDULE), state.cyclic.any()
        proved, back = not (number or cyclic), 0
        if not proved:
            if (relaxed := solve.run(state.from_any_state(end), formulation, loose)).interrupted:
                return number, relaxed
            proved = relaxed.status == "infeasible"
        while not proved and number and back < self._reach:
            number = self._before(state.first - min(max(2 * back, 1), self._reach))
            if (result := self._again(number, end)).status != "infeasible":
                return number, result
            proved = not number and (end == self.case.steps or not cyclic)
            back = state.first - self.states[number].first
        if not proved and self.case.steps <= self._reach:  # only the whole span can choose a cyclic storage's level
            if (result := self._again(0, self.case.steps)).status != "infeasible":
                return 0, result
            proved = True
        result = solve.run(failed, formulation, replace(loose, diagnose=True))
        hours = back * self.case.step_hours
        doubt = f". Going back {hours:g} hours didn't help, but the case may have a schedule: try a longer window"
        return number, result if proved else replace(result, status="time_limit", message=result.message + doubt)

    def _with_less_shed(self, result: Result, end: int) -> tuple[int, Result]:
        """Demand that the relaxation could serve may be unmet only because a unit was stopped or slowed before."""
        now, first = len(self.done), self.states[-1].first
        number = self._before(first - max(self._memory, 1))
        if first - self.states[number].first > self._reach:
            return now, result
        shed = unserved(result) + sum(map(shed_in, self.done[number:], self.states[number:]))
        if shed <= Outlook(self._windows.span, self.states[number], end).shed + TOLERANCE_MW:
            return now, result
        longer = self._again(number, end)
        better = longer.interrupted or (longer.check is not None and unserved(longer) < shed - TOLERANCE_MW)
        return (number, longer) if better else (now, result)


def run(
    case: Case, formulation: Formulation, request: Request, window: Any, advance: Any, saved: Saved | None = None
) -> Result:
    length, stride = _steps(case, window, advance, request)
    if formulation.basis != "energy":
        raise InputError(f"a rolling horizon schedules energy, and {formulation.name} schedules power")
    clock, rolled, stopped = Clock(), _Run(case, formulation, request, length, stride), None
    if length >= case.steps:
        whole = solve.run(case, formulation, request)
        row = figures(whole, case.steps, rolled.states[0])
        return replace(whole, windows=pd.DataFrame([row]) if whole.check else None)
    try:
        with once_each():
            stopped = rolled.roll(saved)
    except KeyboardInterrupt:
        if not rolled.done:
            raise
    return _result(rolled.states[-1], rolled.done, stopped, formulation, clock)


def _result(
    state: Handover, done: list[Window], stopped: Result | None, formulation: Formulation, clock: Clock
) -> Result:
    """A window's bound holds only for that window, from the state that it was given. So the whole has none."""
    finished = state.first == state.case.steps
    case = state.case if finished or not done else state.so_far()
    found = stitched(done, case) if done else {}
    interrupted = not finished and (stopped is None or stopped.interrupted)
    if finished:
        gaps, late = found["windows"].gap.dropna(), int((found["windows"].status != "optimal").sum())
        message = f"{len(done)} window{'s' * (len(done) > 1)}"
        message += f", with gaps up to {gaps.max():.3%}" if len(gaps) else ""
        message += f", of which {late} ran out of time" * bool(late) + "; the whole span has no bound"
    else:
        cause = (
            "was interrupted"
            if interrupted or not stopped
            else f"has no schedule. Counting from there, {stopped.message}"
        )
        message = f"the window that begins {date_of(state.case, state.first)} {cause}"
        message += f". The {case.hours:g} hours before it are kept" * bool(done)
    return Result(
        case=case,
        status="optimal" if finished and not late else stopped.status if stopped and not interrupted else "time_limit",
        objective=found["check"].cost if finished else None,
        bound=None,
        seconds=clock.elapsed,
        solver=done[-1].figures["solver"] if done else stopped.solver if stopped else "highs",
        method="rolling",
        formulation=formulation.name,
        message=message,
        interrupted=interrupted,
        **found,
    )
