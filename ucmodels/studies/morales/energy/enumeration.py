"""Article IV's theorem by brute force: every commitment of a unit, and every vertex and facet of a polytope."""

from itertools import product
from typing import Any

import highspy
import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

from ucmodels.case import Case, Unit
from ucmodels.case.frozen import Floats
from ucmodels.errors import InputError
from ucmodels.formulations.model import Model, columns, to_problem
from ucmodels.solvers import highs
from ucmodels.solvers.problem import Settings
from ucmodels.solvers.stand_in import as_highs
from ucmodels.studies.morales.energy.counting import owners

_MOST_HOURS = 14  # enumeration doubles with each
_WHOLE = 1e-6
_TIGHT = 1e-3  # well above the rounding of a vertex times a coefficient


def random_market(seed: int, units: int, hours: int) -> Case:
    """Units with no ramps and one cost for a start, in any initial state, at prices that straddle their costs."""
    if not (seed >= 0 and units >= 1 and 1 <= hours <= _MOST_HOURS):
        raise InputError(f"a random market takes a seed from 0, at least 1 unit, and 1 to {_MOST_HOURS} hours")
    rng = np.random.default_rng(seed)

    def unit(name: str) -> Unit:
        p_max, on = rng.uniform(50, 400), rng.random() < 0.5
        p_min = p_max * rng.uniform(0.1, 0.6)
        startup_limit, shutdown_limit, initial_power = rng.uniform(p_min, p_max, 3)
        return Unit(
            name=name,
            p_min=p_min,
            p_max=p_max,
            startup_limit=startup_limit,
            shutdown_limit=shutdown_limit,
            min_up=rng.choice([1, 1, 2, 3]),
            min_down=rng.choice([1, 1, 2, 3]),
            marginal_cost=rng.uniform(15, 45),
            no_load_cost=p_max * rng.uniform(0, 5),
            startup=p_max * rng.uniform(0, 6),
            shutdown_cost=p_max * rng.uniform(0, 1),
            initially_on=on,
            initial_hours=rng.integers(1, 5),
            initial_power=initial_power * on,
        )

    return Case(units=tuple(unit(str(n + 1)) for n in range(units)), prices=rng.uniform(0, 60, hours).tolist())


def enumerated_profit(unit: Unit, prices: tuple[float, ...]) -> float:
    """The best of all commitments. It uses no model and no solver."""
    on = np.array(list(product([False, True], repeat=len(prices))))
    stays_on = np.column_stack([on[:, 1:], np.ones(len(on), dtype=bool)])
    was_on, lasted = np.full(len(on), unit.initially_on), np.full(len(on), unit.initial_hours)
    profit = np.where(~on[:, 0] & ((unit.initial_power or 0) > unit.shutdown_limit), -np.inf, 0)
    for price, is_on, stays in zip(prices, on.T, stays_on.T, strict=True):
        starts, stops = is_on & ~was_on, was_on & ~is_on
        profit[(starts & (lasted < unit.min_down)) | (stops & (lasted < unit.min_up))] = -np.inf
        most = np.minimum(
            np.where(starts, unit.startup_limit, unit.p_max), np.where(stays, unit.p_max, unit.shutdown_limit)
        )
        margin = price - unit.marginal_cost
        profit += is_on * (margin * (most if margin > 0 else unit.p_min) - unit.no_load_cost)
        profit -= starts * unit.startup(1) + stops * unit.shutdown_cost
        was_on, lasted = is_on, np.where(starts | stops, 1, lasted + 1)
    return float(profit.max())


def lp_by_unit(model: Model) -> pd.DataFrame:
    """Each price taker's profit in the LP relaxation, and whether its commitment there is fractional."""
    problem = to_problem(model).relaxed()
    values = highs.solve(problem, Settings(threads=1)).values
    assert values is not None
    on, profit = values[columns(model, "on")], -np.bincount(owners(model), problem.cost * values)
    fractional = (np.abs(on - on.round()) > _WHOLE).any(axis=0)
    return pd.DataFrame({"profit": profit, "fractional": fractional}, model.case.unit_names)


def _rows(polytope: highspy.Highs) -> tuple[Floats, Floats, Floats]:
    """The constraints and then the variables' bounds, as a matrix with its lower and upper limits."""
    lp = polytope.getLp()
    matrix = np.vstack([np.zeros((lp.num_row_, lp.num_col_)), np.eye(lp.num_col_)])
    for row in range(lp.num_row_):
        _, where, coefficients = polytope.getRowEntries(row)
        matrix[row, where] = coefficients
    return matrix, np.r_[lp.row_lower_, lp.col_lower_], np.r_[lp.row_upper_, lp.col_upper_]


def vertices(model: Any) -> pd.DataFrame:
    """A row for each vertex of a small, bounded gurobipy or highspy model, with a column for each named variable."""
    polytope = as_highs(model)
    matrix, lower, upper = _rows(polytope)
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    normals, limits = np.vstack([matrix[above], -matrix[below]]), np.r_[upper[above], -lower[below]]

    # Qhull takes no equations and needs an interior point: the centre of the largest ball within their solutions.
    origin, axes = np.linalg.lstsq(matrix[equal], upper[equal])[0], null_space(matrix[equal])
    normals, limits = normals @ axes, limits - normals @ origin
    with_radius = np.column_stack([normals, np.linalg.norm(normals, axis=1)])
    centre = linprog(-np.eye(axes.shape[1] + 1)[-1], with_radius, limits, bounds=(None, None)).x[:-1]
    found = HalfspaceIntersection(np.column_stack([normals, -limits]), centre).intersections
    points = (origin + found @ axes.T).round(6) + 0.0
    return pd.DataFrame(np.unique(points, axis=0), columns=polytope.getLp().col_names_)


def facets(model: Any, points: pd.DataFrame) -> pd.Series:
    """By name, whether each named constraint and each variable's lower bound is a facet of the points' hull.

    It is if the points that meet it with equality span one dimension less than all the points do.
    """

    def dimension(some: Floats) -> int:
        return int(np.linalg.matrix_rank(some - some[0], tol=_TIGHT)) if len(some) else -1

    polytope = as_highs(model)
    lp, (matrix, lower, upper) = polytope.getLp(), _rows(polytope)
    every = points[lp.col_names_].to_numpy()
    limits = np.where(np.isfinite(lower), lower, upper)
    names = [*lp.row_names_, *[""] * (lp.num_row_ - len(lp.row_names_)), *lp.col_names_]
    spans = [dimension(every[abs(every @ row - limit) < _TIGHT]) for row, limit in zip(matrix, limits, strict=True)]
    return (pd.Series(spans, names) == dimension(every) - 1).drop("", errors="ignore")
