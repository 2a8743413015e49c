"""The scheduling stage: a commitment under each of the thesis's paradigms."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucmodels import solvers
from ucmodels.case import Case
from ucmodels.case.features import EITHER_BASIS, require_supported
from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.clock import Clock
from ucmodels.errors import InputError
from ucmodels.formulations.model import Model, columns, evaluated, read_schedule, rows_of, size_of, to_problem
from ucmodels.formulations.network import LINE_ROWS
from ucmodels.methods.stochastic import robust
from ucmodels.methods.stochastic.benders import Benders
from ucmodels.methods.stochastic.policy import AsGiven, Policy
from ucmodels.methods.stochastic.two_stage import Priced, Recourse, TwoStage
from ucmodels.methods.table import STOCHASTIC
from ucmodels.result import Schedule
from ucmodels.solvers.lazy import LazyLp
from ucmodels.solvers.problem import Settings, Solution, capped_bound, relative_gap


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    """`schedule` is the dispatch of `Policy.leanest`. It is None where no commitment was found."""

    schedule: Schedule | None
    objective: float
    bound: float
    nodes: int
    seconds: float

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


class Program:
    """A policy built on a case."""

    def __init__(self, case: Case, policy: Policy | AsGiven, scenarios: pd.DataFrame | None = None) -> None:
        require_supported(case, STOCHASTIC.supports if isinstance(policy, AsGiven) else EITHER_BASIS, STOCHASTIC.name)
        self.policy, self.leanest = policy, policy.leanest(case, scenarios)
        stated, formulation, self._winds = policy.stated(case, scenarios)
        self.model = model = Model(stated, formulation)
        problem = to_problem(model)
        if not problem.linear:
            raise InputError("the thesis's models have no quadratic costs")
        hours, wind = np.zeros(len(problem.cost), int), np.zeros(0, int)
        for name in model.linopy.variables:
            found = _columns_by_hour(model, name)
            hours[found[found >= 0]] = np.nonzero(found >= 0)[0]
            wind = found.ravel() if name == "renewables" else wind
        self.stages = TwoStage(problem, hours, wind, self._winds.reshape(len(self._winds), -1))
        self._lines: Bools = rows_of(model, (*LINE_ROWS, *robust.LINE_ROWS))

    @property
    def size(self) -> pd.Series:
        """Of the whole model, with every scenario and every line."""
        return size_of(self.stages.extensive())

    @property
    def size_with_flows(self) -> pd.Series:
        """The same as the thesis counts it: a line's two rows are one row that defines a bounded flow variable."""
        size, scenarios = self.size.copy(), len(self.stages.winds)
        flows = scenarios * int(self._lines.sum()) // 2
        size[["variables", "continuous"]] += flows
        size["constraints"] -= flows
        size["nonzeros"] += flows - scenarios * self.stages.problem.matrix[self._lines].nnz // 2
        return size

    def relaxation(self) -> float:
        """The whole model's LP value. Each scenario alone shows first which lines are likely to bind."""
        stages, lazy = self.stages, self._lines.copy()
        lp = LazyLp(stages.problem, lazy)
        for wind in stages.winds:
            lp.bound(stages.wind, stages.problem.lower[stages.wind], wind)
            values = lp.solve()
        if len(stages.winds) > 1:
            later = np.tile(lazy[stages.later_rows], len(stages.winds))
            lp = LazyLp(stages.extensive(), np.r_[lazy[~stages.later_rows], later])
            values = lp.solve()
        return math.inf if values is None else float(lp.problem.cost @ values)

    def solve(
        self, gap: float, time_limit: float | None = None, solver: str = "highs", cpu_limit: float | None = None
    ) -> Scheduled:
        """By our decomposition, with the line limits as lazy constraints."""
        clock, solver = _clock(time_limit, cpu_limit), solvers.choose(solver, self.stages.problem)
        search = Benders(self.stages, columns(self.model, "on"), self._lines.copy(), solver, gap, clock)
        search.run(self._likely_infima if self.policy.paradigm == "Rob" else None)
        return self._scheduled(search.best, search.bound, search.nodes, clock)

    def priced(self, commitment: pd.DataFrame) -> Scheduled:
        """The least cost of a given commitment."""
        clock, stages, on = Clock(), self.stages, columns(self.model, "on")
        lower, upper = stages.problem.lower.copy(), stages.problem.upper.copy()
        lower[on] = upper[on] = commitment.to_numpy()
        held = TwoStage(replace(stages.problem, lower=lower, upper=upper), stages.hours, stages.wind, stages.winds)
        search = Benders(held, on, self._lines.copy(), "highs", 1e-7, clock)
        search.run()
        return self._scheduled(search.best, search.bound, search.nodes, clock)

    def solve_whole(
        self, gap: float, time_limit: float | None = None, solver: str = "highs", cpu_limit: float | None = None
    ) -> Scheduled:
        """By plain branch and bound on the whole model, as the thesis does."""
        clock, whole = _clock(time_limit, cpu_limit), self.stages.extensive()
        found = solvers.solve(solvers.choose(solver, whole), whole, Settings(gap, clock, threads=1))
        return self.from_whole(found, clock)

    def from_whole(self, found: Solution, clock: Clock) -> Scheduled:
        """A solver's answer to the whole model, with its commitment dispatched again and checked."""
        best = None
        if found.values is not None:
            first, values = ~self.stages.later_columns, np.zeros(len(self.stages.hours))
            values[first] = found.values[: first.sum()]
            values = np.where(self.stages.problem.integer, values.round(), values)
            best = Recourse(self.stages, self._lines.copy()).price(values)
        return self._scheduled(best, math.inf if found.status == "infeasible" else found.bound, found.nodes, clock)

    def _likely_infima(self, values: Floats) -> tuple[Ints, Floats]:
        """Which side of each infimum holds in the relaxation. Its own binaries, being big-M, don't show that."""
        import linopy

        model = self.model
        (wind,) = (part.wind for part in model.formulation.extra if isinstance(part, robust.Requirements))
        with linopy.options as options:
            options(semantics="v1")
            ramps = [evaluated(model, ramp, values).to_numpy() for ramp in robust.dispatched_ramps(model.linopy)]
        binaries = [_columns_by_hour(model, f"wind_{way}_is_forecast") for way in ("rise", "fall")]
        return np.ravel(binaries), (np.ravel(ramps) > np.ravel([wind.extra_rise, wind.extra_fall])).astype(float)

    def _scheduled(self, best: Priced | None, bound: float, nodes: int, clock: Clock) -> Scheduled:
        if best is None:
            return Scheduled(schedule=None, objective=math.inf, bound=bound, nodes=nodes, seconds=clock.elapsed)
        model, values = self.model, best.dispatches[self._winds.sum(axis=(1, 2)).argmin()]
        schedule = read_schedule(model, values, whole=True)
        if self.policy.paradigm == "Rob":
            called, wind = (
                evaluated(model, model.linopy.variables[f"{name}_lower"], values) for name in ("called", "wind")
            )
            schedule = Schedule(schedule.commitment, schedule.power + called, {"renewables": wind})
        if not (findings := schedule.checked(self.leanest)).feasible:
            raise InputError(f"the model allows a schedule that breaks the case's rules.\n{findings!r}")
        cost, bound = best.cost, min(bound, best.cost)
        if self.policy.paradigm in ("Known", "Det") and findings.cost < cost:
            # Short of the optimum, a model may pay for a colder start than its schedule makes.
            cost, bound = findings.cost, capped_bound(findings.cost, bound)
        return Scheduled(schedule=schedule, objective=cost, bound=bound, nodes=nodes, seconds=clock.elapsed)


def _clock(time_limit: float | None, cpu_limit: float | None) -> Clock:
    if cpu_limit is None:
        return Clock(time_limit)
    if time_limit is not None:
        raise InputError("give a time_limit or a cpu_limit, and not both")
    return Clock(cpu_limit, now=time.process_time, counts_cpu=True)


def _columns_by_hour(model: Model, variable: str) -> Ints:
    """-1 where the variable is absent."""
    labels = model.linopy.variables[variable].labels.transpose("hour", ...).to_numpy()
    return np.where(labels >= 0, model.linopy.variables.label_index.label_to_pos[labels], -1)
