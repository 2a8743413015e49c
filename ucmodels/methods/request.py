"""What a solve is asked to do, checked before any work."""

from dataclasses import dataclass
from numbers import Integral, Real

import pandas as pd

from ucmodels.case.frozen import Bools
from ucmodels.errors import InputError, unknown_name

METHODS = ("auto", "mip", "decomposition")
SOLVERS = ("auto", "gurobi", "highs", "scip", "cplex", "xpress", "clarabel")


@dataclass(frozen=True)
class Request:
    method: str
    solver: str
    gap: float
    time_limit: float | None
    threads: int | None
    relax: bool
    warm_start: pd.DataFrame | None = None
    interior: bool = False
    cpu_limit: float | None = None
    heuristics: bool = True
    cuts: bool = True
    diagnose: bool = True  # whether to look for the reason that a case is infeasible
    plan: Bools | None = None  # as `Incumbent.plan`

    def __post_init__(self) -> None:
        for kind, name, known in (("method", self.method, METHODS), ("solver", self.solver, SOLVERS)):
            if name not in known:
                raise unknown_name(kind, str(name), known)
        if not isinstance(self.gap, Real) or not 0 <= self.gap < 1:
            raise InputError(f"the gap is a fraction from 0 up to 1, such as 0.01 for 1%, not {self.gap!r}")
        for name, limit in (("time limit", self.time_limit), ("CPU limit", self.cpu_limit)):
            if limit is not None and not (isinstance(limit, Real) and limit > 0):
                raise InputError(f"the {name} must be a positive number of seconds, not {limit!r}")
        if self.time_limit and self.cpu_limit:
            raise InputError("give a time_limit or a cpu_limit, and not both")
        if self.threads is not None and not (isinstance(self.threads, Integral) and 1 <= self.threads <= 1024):
            raise InputError(f"threads must be a whole number from 1 to 1,024, not {self.threads!r}")
        if self.relax and self.method == "decomposition":
            raise InputError("the LP relaxation belongs to a formulation, so it can't be solved by the decomposition")
        self._check_switches()

    def _check_switches(self) -> None:
        for name, value in (("heuristics", self.heuristics), ("cuts", self.cuts)):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be True or False, not {value!r}")
            if not value and (self.method != "mip" or self.relax):
                raise InputError(
                    f"{name}=False is a setting of branch and bound, so it needs a protocol or the method mip"
                )
        if not self.cuts and self.solver in ("auto", "highs"):
            raise InputError("HiGHS can't switch off its cuts. Name another solver, such as scip.")
        if self.solver == "clarabel" and not self.relax:
            raise InputError("Clarabel takes no integer variables, so it solves only a relaxation")
        if self.interior and self.solver == "scip":
            raise InputError("SCIP has no interior-point method. Use the solver highs.")
