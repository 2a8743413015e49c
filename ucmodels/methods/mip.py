"""A built model on a solver: branch and bound."""

from dataclasses import replace

import numpy as np

from ucmodels import solvers
from ucmodels.case.frozen import Floats
from ucmodels.clock import Clock
from ucmodels.dispatch.elastic import breaches
from ucmodels.dispatch.hourly import offer
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.formulations.model import Model, columns, evaluated, read_schedule, rows_of, to_problem
from ucmodels.formulations.names import is_plain
from ucmodels.formulations.network import LINE_ROWS
from ucmodels.formulations.sparse_rows import sparse_rows
from ucmodels.methods.prices import model_prices
from ucmodels.result import Incumbent, Prices
from ucmodels.solvers.lazy import solve_lazily
from ucmodels.solvers.problem import Problem, Rows, Settings, Solution, exceeds, unheard

NO_SCHEDULE = (
    "no schedule meets demand and reserve within the units' ramps, minimum outputs and times, and any line limits"
)


def _committed(model: Model, problem: Problem, on: np.ndarray, clock: Clock) -> Solution:
    """The model's best solution with this commitment, which may be a sum of its variables."""
    committed = 1 * model.variables.on
    fixed = (on - np.nan_to_num(committed.const.transpose("hour", "unit").to_numpy())).ravel()
    rows = Rows(sparse_rows(model.linopy, committed, ("hour", "unit")), fixed, fixed)
    return solvers.solve("highs", problem.with_more(rows), Settings(clock=clock, threads=1, report=unheard))


def cost_of_commitment(model: Model, on: np.ndarray) -> float:
    """What the model charges for it, which is infinite if its rows forbid it."""
    return _committed(model, to_problem(model), on, Clock()).objective


class Search:
    """With `lazy`, a line limit enters only once a solution has violated it."""

    def __init__(self, model: Model, best: Incumbent, solver: str, settings: Settings, lazy: bool) -> None:
        self.model, self.best, self.settings = model, best, settings
        self.problem = to_problem(model)
        self.solver = solvers.choose(solver, self.problem)
        self._plain = is_plain(model.formulation)
        self._has_on = "on" in model.linopy.variables  # a path formulation has it only as a sum
        self._lazy = rows_of(model, LINE_ROWS) & lazy

    def whole(self, start: np.ndarray | None) -> Solution:
        """A solver takes 1e-6 for 0, and a unit that is on by so little can supply the last kW for next to nothing.

        If the rounded commitment can't match such a solution, the search is repeated at the tightest tolerance.
        """
        best = self.best
        for strict in (False, True):
            found = self._branch_and_bound(start, strict)
            matched = best.gap <= self.settings.gap or not exceeds(best.objective, found.objective)
            if found.status == "infeasible" and best.schedule is None:
                best.rule_out(NO_SCHEDULE)
            if found.status != "optimal" or matched:
                return found
        cause = "the solver's integrality tolerance (look for a big-M or a limit that is far too large)"
        return replace(found, status="time_limit", stopped_by=cause)

    def _branch_and_bound(self, start: np.ndarray | None, strict: bool) -> Solution:
        best = self.best
        start = start if best.schedule is None else best.schedule.commitment.to_numpy()
        known = {}
        if start is not None and self._has_on:
            known = dict(zip(columns(self.model, "on").ravel().tolist(), 1.0 * start.ravel(), strict=True))
        elif start is not None:
            with self.settings.meter.phase("building"):
                whole = _committed(self.model, self.problem, start, self.settings.clock).values
            known = {} if whole is None else dict(enumerate(whole.tolist()))
        # Any schedule this cheap meets the gap against the bound already proved.
        target = best.bound / (1 - self.settings.gap) if best.bound > 0 else None
        settings = replace(self.settings, start=known, target=target, strict=strict, report=self._hear)
        with settings.meter.phase("solving"):
            found = solve_lazily(self.solver, self.problem, settings, self._lazy, self._rescue)
        # The dispatch's search for when to charge may end before it matches the solver's.
        if found.values is not None and not (
            self._plain
            and self._dispatched(found.values)
            and not (best.case.storage and exceeds(best.objective, found.objective))
        ):
            self._consider(found.values, found.objective)
        best.raise_bound(found.bound)
        return found

    def _hear(self, objective: float, bound: float) -> None:
        """Without all the lines, or with cuts in place of cones, the solver's objective is no schedule's cost."""
        real = self.problem.linear and not self._lazy.any()
        self.best.history.record(objective if real else np.inf, bound)

    def _consider(self, values: Floats, objective: float) -> None:
        """The model's own schedule. The LP with its integers fixed removes their tolerance, and gives the prices."""
        model, problem = self.model, self.problem
        rounded = np.where(problem.integer, values.round(), values)
        survives_rounding = abs(breaches(problem, rounded)).max() <= TOLERANCE_MW / 10
        priced = not self._plain and model.case.basis == "energy"
        prices: Prices | str | None = "the LP with the integers fixed has no solution" if priced else None
        if priced or not survives_rounding:
            lp = problem.with_integers_fixed(values)
            fixed = solve_lazily(solvers.choose("highs", lp), lp, Settings(threads=self.settings.threads), self._lazy)
            if fixed.values is not None and fixed.duals is not None:
                values, objective = fixed.values, fixed.objective
                prices = model_prices(model, fixed.duals, lp.reduced_costs(values, fixed.duals)) if priced else None
            elif not survives_rounding:
                return
        self.best.consider(read_schedule(model, values, whole=True), None if self._plain else objective, prices)

    def _dispatched(self, values: Floats) -> bool:
        """An incumbent's dispatch needn't be the best for its commitment, and carries the solver's tolerances."""
        on = evaluated(self.model, self.model.variables.on, values).to_numpy() > 0.5
        return offer(self.best, on) is not None

    def _rescue(self, values: Floats) -> bool:
        """A commitment found without some line limits can usually be dispatched within them, which saves a solve."""
        return self._plain and self._dispatched(values) and self.best.gap <= self.settings.gap
