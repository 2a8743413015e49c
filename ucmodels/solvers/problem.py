"""What goes into a solver, and what comes out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.clock import Clock
from ucmodels.errors import InputError
from ucmodels.solvers.cones import Cones
from ucmodels.solvers.meter import Meter

Status = Literal["optimal", "time_limit", "infeasible", "unbounded"]
_ROUNDING = 1e-6  # of a cost: the solvers' own tolerance
_ABSOLUTE_GAP = 1e-6  # at which they stop whatever the relative gap, which a cost of 0 could never meet


class Rows(NamedTuple):
    matrix: csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def at_least_zero(cls, matrix: csr_array) -> "Rows":
        return cls(matrix, np.zeros(matrix.shape[0]), np.full(matrix.shape[0], np.inf))


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ x` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    Each row is one-sided or an equation. `names` gives the columns' and the rows' names, and is called only
    where a person will read them.
    """

    cost: Floats
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    names: Callable[[], tuple[list[str], list[str]]] | None = None
    squares: Floats | None = None  # adds `squares @ x**2` to the cost; for a dispatch, which has no integers
    cones: Cones | None = None

    @property
    def linear(self) -> bool:
        return self.squares is None and self.cones is None

    @property
    def gainful(self) -> Bools:
        """The columns whose own bounds let the cost fall without limit."""
        return ((self.cost < 0) & (self.upper == np.inf)) | ((self.cost > 0) & (self.lower == -np.inf))

    def reduced_costs(self, values: Floats, duals: Floats) -> Floats:
        """At a continuous problem's optimum. A column's cost includes its slope in the cones' output."""
        slope = self.cost
        if self.cones:
            slope = slope + (2 * self.cost[self.cones.square] * self.cones.loading(values)) @ self.cones.output
        return slope - duals @ self.matrix

    def can_bind(self, tolerance: float) -> Bools:
        """The rows that the columns' bounds don't imply."""
        # A product stores no zeros. `maximum` may, and 0 times an infinite bound would pass for an implied row.
        rising, falling = self.matrix.multiply(self.matrix > 0), self.matrix.multiply(self.matrix < 0)
        least, most = rising @ self.lower + falling @ self.upper, rising @ self.upper + falling @ self.lower
        return (least < self.row_lower - tolerance) | (most > self.row_upper + tolerance)

    def rows(self, chosen: Bools | Ints) -> Rows:
        return Rows(self.matrix[chosen], self.row_lower[chosen], self.row_upper[chosen])

    def eased(self, rows: Ints, sides: Floats, penalty: Floats) -> Self:
        """A new last column for each of `rows`, which adds to the row (side 1) or takes from it (-1) at a penalty."""
        slack = csr_array((sides, (rows, np.arange(len(rows)))), shape=(len(self.row_lower), len(rows)))
        none = np.zeros(len(rows))
        return replace(
            self,
            cost=np.r_[self.cost, penalty],
            matrix=hstack([self.matrix, slack], format="csr"),
            lower=np.r_[self.lower, none],
            upper=np.r_[self.upper, none + np.inf],
            integer=np.r_[self.integer, none > 0],
            squares=None if self.squares is None else np.r_[self.squares, none],
            names=None,
        )

    def without_costs(self) -> Self:
        return replace(self, cost=np.zeros_like(self.cost), squares=None, cones=None)

    def with_only(self, chosen: Bools | Ints) -> Self:
        matrix, lower, upper = self.rows(chosen)
        return replace(self, matrix=matrix, row_lower=lower, row_upper=upper, names=None)

    def part(self, columns: Bools, rows: Bools) -> "Problem":
        """Of a linear problem, as if its other columns were 0."""
        matrix, least, most = self.rows(rows)
        limits = self.lower[columns], self.upper[columns], self.integer[columns]
        return Problem(self.cost[columns], matrix[:, columns], least, most, *limits)

    def with_more(self, rows: Rows) -> Self:
        lower, upper = np.r_[self.row_lower, rows.lower], np.r_[self.row_upper, rows.upper]
        matrix = vstack([self.matrix, rows.matrix], format="csr")
        return replace(self, matrix=matrix, row_lower=lower, row_upper=upper, names=None)

    def relaxed(self) -> Self:
        return replace(self, integer=np.zeros_like(self.integer))

    def with_integers_fixed(self, values: Floats) -> Self:
        """The continuous problem that is left once the integers are at their rounded `values`."""
        lower, upper = (np.where(self.integer, values.round(), side) for side in (self.lower, self.upper))
        return replace(self.relaxed(), lower=lower, upper=upper)


@dataclass(frozen=True)
class Settings:
    """`start` maps columns to a known solution's values. `target` is a cost that is good enough to stop at."""

    gap: float = 0.0
    clock: Clock = field(default_factory=Clock)
    threads: int | None = None
    start: dict[int, float] = field(default_factory=dict)
    target: float | None = None
    interior: bool = False  # an LP by interior point, with no presolve
    node_limit: int | None = None  # with one, little time is spent on the root
    strict: bool = False  # the tightest integrality tolerance, at some cost in speed
    report: Callable[[float, float], object] | None = None  # hears the objective and bound, in place of a progress bar
    found: Callable[[Floats], object] | None = None  # hears each better solution of HiGHS, in the solver's thread
    heuristics: bool = True  # the solver's own search for solutions
    cuts: bool = True  # the solver's own cutting planes
    meter: Meter = field(default_factory=Meter)


def unheard(objective: float, bound: float) -> None:
    """The `report` of a solve that is only one step of a method."""


@dataclass(frozen=True, eq=False)
class Solution:
    """`status` is "time_limit" whatever cut the solve short. `stopped_by` names any cause other than the clock."""

    status: Status
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    nodes: int = 0
    iterations: int = 0
    duals: Floats | None = None  # of a solved continuous problem's rows, except on Gurobi
    stopped_by: str = ""


def exceeds(amount: float, cost: float) -> bool:
    """Whether it lies above the cost by more than rounding."""
    return amount - cost > _ROUNDING * (abs(cost) + 100)


def capped_bound(objective: float, bound: float) -> float:
    """The bound, less any rounding by which it passes a solution's cost. More than that proves one of them wrong."""
    if exceeds(bound, objective):
        raise InputError(
            f"the lower bound of {bound:,.4f} is above the cost of a checked schedule, {objective:,.4f}, so it is no "
            "bound. Either the formulation cuts off or overcharges that schedule, or the solve went wrong numerically."
        )
    return min(bound, objective)


def relative_gap(objective: float, bound: float) -> float:
    """(objective − bound) ÷ |objective|, as both solvers define it. A bound above the objective is an error."""
    if objective - capped_bound(objective, bound) <= _ABSOLUTE_GAP:
        return 0.0
    return (objective - bound) / abs(objective) if objective and math.isfinite(objective) else math.inf
