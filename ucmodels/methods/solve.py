"""The ways to solve a case, and how "auto" combines them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ucmodels import solvers
from ucmodels.case import Case
from ucmodels.case.bases import READ_AS_POWER
from ucmodels.case.features import require_supported
from ucmodels.case.steps import per_step
from ucmodels.clock import Clock, OutOfTimeError
from ucmodels.dispatch.hourly import offer
from ucmodels.errors import InputError, TooLargeError
from ucmodels.evaluate.capacity import shortfall
from ucmodels.evaluate.checker import read_commitment
from ucmodels.formulations import names
from ucmodels.formulations.formulation import Formulation, restated
from ucmodels.formulations.guards import is_bundled
from ucmodels.formulations.memory import require_memory
from ucmodels.formulations.model import Model, read_schedule, size_of, to_problem
from ucmodels.formulations.names import is_plain, refusal, require_expressible
from ucmodels.history import History
from ucmodels.methods import diagnosis, table
from ucmodels.methods.mip import Search
from ucmodels.methods.request import Request
from ucmodels.notes import log
from ucmodels.progress import progress
from ucmodels.result import Incumbent, Prices, Result, finite
from ucmodels.solvers.licence import keeping_seat
from ucmodels.solvers.meter import Meter
from ucmodels.solvers.problem import Problem, Settings, Solution, Status

_ROUNDING = 1e-7  # by which a gap may pass the one asked for, through arithmetic alone


class _Solve:
    """One call of `solve`: the methods take turns at one incumbent, against one clock."""

    def __init__(
        self, case: Case, formulation: Formulation, request: Request, clock: Clock, meter: Meter, line: Any
    ) -> None:
        self.case, self.formulation, self.request, self.clock = case, formulation, request, clock
        self.stepped, self.meter = per_step(case), meter
        self.history = History(meter.clock(cpu=True) if meter.traced else clock, line)
        self.methods: list[str] = []
        self.solver = "highs" if request.solver == "auto" else request.solver
        self.solution = Solution("time_limit")
        self.model: Model | None = None
        self.dead_end = "no formulation can express these curves"  # why branch and bound didn't follow, if it didn't

    def relaxation(self) -> Result:
        self.methods.append("lp")
        try:
            with self.meter.phase("building"):
                self.model = model = Model(self.case, self.formulation, self.clock)
                whole = to_problem(model)
        except OutOfTimeError:
            return self._result("time_limit", message=f"the LP wasn't finished: {self._stopped()}")
        problem, size = whole.relaxed(), self._sized(whole)
        self.solver = solvers.choose(self.request.solver, problem)
        settings = Settings(0, self.clock, self.request.threads, interior=self.request.interior, meter=self.meter)
        with self.meter.phase("solving"):
            self.solution = found = solvers.solve(self.solver, problem, settings)
        if found.status == "infeasible":
            return self._result(
                found.status, message=self._diagnosed("not even the relaxation has a solution"), size=size
            )
        if found.values is None:
            reason = self._unbounded() if found.status == "unbounded" else f"the LP wasn't finished: {self._stopped()}"
            return self._result(found.status, message=reason, size=size)
        schedule = read_schedule(model, found.values, whole=False).in_hours(self.case)
        message = "" if found.status == "optimal" else self._stopped()
        return self._result(
            found.status, found.objective, found.bound, message=message, size=size, **schedule._asdict()
        )

    def _sized(self, problem: Problem) -> dict[str, int]:
        self.meter.size = {name: int(count) for name, count in size_of(problem).items()}
        return self.meter.size

    def schedule(self) -> Result:
        request = self.request
        if self.formulation.name != "exact" or self.case.basis != "energy":
            require_expressible(self.case, self.formulation)
        best = Incumbent(restated(self.stepped, self.formulation), self.history)
        best.plan = request.plan
        route = self._route()
        decompose = route is not None
        if reason := shortfall(self.case):
            self.methods.append("decomposition" if decompose else "mip")
            return self._result("infeasible", message=reason)
        start = None if request.warm_start is None else read_commitment(self.case, request.warm_start).to_numpy() > 0
        if start is not None and is_plain(self.formulation) and offer(best, start) is None:
            log.info("The warm start can't serve the case.")
        try:
            if route:
                with self.meter.phase("solving"):
                    self._decompose(route, best)
            if not decompose or (self._unfinished(best) and not refusal(self.case, self.formulation)):
                self._search(best, start, decompose)
        except TooLargeError as refused:
            if best.schedule is None:
                raise
            self.dead_end = str(refused)
        except OutOfTimeError:
            self.methods = self.methods or ["mip"]
        return self._report(best)

    def _decompose(self, route: table.Method, best: Incumbent) -> None:
        """A route may leave a core problem, on which branch and bound has far less to do than on the whole model."""
        request = self.request
        self.methods.append("decomposition")
        dispatcher = "gurobi" if self.solver == "gurobi" else "highs"  # the others are for branch and bound
        core = route.load().solve(best, request.gap, self.clock, request.threads, dispatcher)
        if core and self._unfinished(best):
            require_memory(self.case, names.formulation(), lazy_lines=True)
            self._announce_branching(best)
            self.solver, found = core().run(request.solver, request.threads)
            self.solution = replace(found, status="time_limit")  # only the incumbent's gap can tell otherwise

    def _route(self) -> table.Method | None:
        """The Lagrangian route to begin with, if any."""
        method = self.request.method
        if method == "mip" or (method == "auto" and self.request.solver not in ("auto", "highs")):
            return None  # whoever names another solver wants its branch and bound
        if not self.case.units:
            return None  # there is nothing to decompose
        custom = "the formulation has custom parts, or schedules power"
        found = table.fast_path(self.stepped) if is_plain(self.formulation) else custom
        if isinstance(found, str) and method == "decomposition":
            raise InputError(f"the decomposition doesn't apply: {found}. Use the method auto or mip.")
        return None if isinstance(found, str) else found

    def _unfinished(self, best: Incumbent) -> bool:
        return best.gap > self.request.gap + _ROUNDING and best.why_infeasible is None and not self.clock.expired

    def _search(self, best: Incumbent, start: np.ndarray | None, decomposed: bool) -> None:
        request = self.request
        require_supported(self.case, table.BRANCH_AND_BOUND.supports, table.BRANCH_AND_BOUND.name)
        # After the decomposition only the integer problem matters, and our own formulation states it best.
        case = self.case
        formulation = names.formulation() if decomposed and best.case == self.stepped else self.formulation
        switches: dict[str, Any] = {"heuristics": request.heuristics, "cuts": request.cuts}
        settings = Settings(request.gap, self.clock, request.threads, meter=self.meter, **switches)
        with self.meter.phase("building"):
            self.model = Model(case, formulation, self.clock)
            search = Search(self.model, best, request.solver, settings, lazy=request.method != "mip")
        self.solver = search.solver
        self._sized(search.problem)
        self._announce_branching(best)
        self.solution = search.whole(start)

    def _announce_branching(self, best: Incumbent) -> None:
        if self.methods == ["decomposition"] and best.schedule is not None:
            # Of a cost near 0, a percentage says nothing.
            proved = f"{best.gap:.3%}" if best.gap < 1 else f"a bound of {best.bound:.6g}"
            log.info("The decomposition proved %s. Branch and bound goes on; Ctrl-C keeps the best.", proved)
        self.methods += ["mip"] * ("mip" not in self.methods)

    def _diagnosed(self, verdict: str) -> str:
        """The user's constraint, or the hour and the rule, that make the case infeasible, where they can be found."""
        if not self.request.diagnose:
            return verdict
        model, limits = self.model, (Clock(self.clock.remaining, within=self.clock), self.request.threads)
        reason = (model and diagnosis.explain_own_rows(model, *limits)) or diagnosis.explain(self.case, *limits)
        custom = not all(map(is_bundled, self.formulation.parts))
        return reason or verdict + ", with the constraints and bounds that the formulation's custom parts set" * custom

    def _unbounded(self) -> str:
        assert self.model
        return diagnosis.explain_unbounded(self.model)

    def _stopped(self) -> str:
        if self.clock.interrupted:
            return "interrupted"
        if self.solution.stopped_by:
            return f"stopped by {self.solution.stopped_by}"
        if not self.clock.expired and self.methods == ["decomposition"]:
            return f"the decomposition went no further: {self.dead_end}"
        return "stopped at the time limit"

    def _report(self, best: Incumbent) -> Result:
        if best.why_infeasible:
            return self._result("infeasible", message=self._diagnosed(best.why_infeasible))
        if self.solution.status == "unbounded":
            return self._result("unbounded", message=self._unbounded())
        if best.schedule is None:
            return self._result("time_limit", bound=best.bound, message=f"{self._stopped()}, with no schedule found")
        met = best.gap <= self.request.gap + _ROUNDING or self.solution.status == "optimal"
        schedule, prices = best.schedule.in_hours(self.case), best.prices
        findings = best.check if best.case is self.case else schedule.checked(self.case)
        assert findings and findings.feasible, findings
        return self._result(
            "optimal" if met else "time_limit",
            best.objective,
            best.bound,
            **schedule._asdict(),
            check=findings,
            model_prices=prices.in_hours(self.case) if isinstance(prices, Prices) else prices,
            message="" if met else self._stopped(),
        )

    def _result(self, status: Status, objective: float = math.inf, bound: float = -math.inf, **found: Any) -> Result:
        return Result(
            case=self.case,
            status=status,
            objective=finite(objective),
            bound=finite(bound),
            seconds=self.meter.elapsed,
            solver=self.solver,
            method="+".join(self.methods),
            formulation=self.formulation.name,
            relaxed=self.request.relax,
            nodes=self.solution.nodes,
            iterations=self.solution.iterations,
            interrupted=self.clock.interrupted,
            build_seconds=self.meter.spent("building").wall,
            history=None if self.request.relax else self.history.table(objective, bound),
            **found,
        )


def run(case: Case, formulation: Formulation, request: Request, meter: Meter | None = None) -> Result:
    """With an experiment's `meter`, the limit is on solving alone, and the history counts its CPU seconds."""
    if meter:
        clock = meter.clock(request.cpu_limit or request.time_limit, cpu=bool(request.cpu_limit))
    else:
        clock, meter = Clock(request.time_limit), Meter()
    require_supported(case, frozenset().union(*(method.supports for method in table.METHODS)), "the solver")
    if case.basis == "energy" and formulation.basis == "power":
        require_expressible(case, formulation)
        log.info(READ_AS_POWER)
    status = progress(None, "Solving", shown=not request.relax, bar_format="{desc}: {elapsed}{postfix}", miniters=0)
    with clock.hearing_interrupts(), keeping_seat(), status as line:
        solve = _Solve(formulation.reads(case), formulation, request, clock, meter, line)
        return solve.relaxation() if request.relax else solve.schedule()
