"""The cheapest output for a fixed commitment, with every constraint of the case.

With the commitment known, the limits are bounds and only the ramps couple the hours. The LP is laid out
directly, because importing the modelling layer would take longer than the whole fast path.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ucmodels import solvers
from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats
from ucmodels.solvers.lazy import solve_lazily
from ucmodels.solvers.problem import Problem, Settings


def _problem(case: Case, on: Bools) -> Problem:
    """Columns: output above the minimum, then reserve, for each running unit-hour in `on[hour, unit]`.

    The last rows are each hour's balance, then each hour's reserve.
    """
    hour, unit = np.nonzero(on)

    def each(field: str) -> Floats:
        return np.array([getattr(u, field) for u in case.units], dtype=float)[unit]

    cells = np.arange(len(hour))
    number = np.zeros(on.shape, dtype=int)
    number[hour, unit] = cells
    was_on = np.vstack([[u.initially_on for u in case.units], on[:-1]])[hour, unit]
    stops = ~np.vstack([on[1:], np.ones_like(on[:1])])[hour, unit]
    follows = was_on & (hour > 0)

    top = np.where(
        follows, each("span"), np.minimum(each("span"), (hour == 0) * each("initial_high") + each("ramp_up"))
    )
    top = np.where(was_on, top, np.minimum(top, each("startup_limit") - each("p_min")))
    top = np.where(stops, np.minimum(top, each("shutdown_limit") - each("p_min")), top)
    most = np.where(stops, np.minimum(top, each("ramp_down")), top)
    least = np.maximum(0, (hour == 0) * each("initial_low") - each("ramp_down"))

    def picking(rows: np.ndarray, columns: np.ndarray, height: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(height, len(cells)))

    now = picking(cells, cells, len(cells))
    change = now - picking(cells[follows], number[hour[follows] - 1, unit[follows]], len(cells))
    rising, falling = (follows & (each(ramp) < each("span")) for ramp in ("ramp_up", "ramp_down"))
    hourly = picking(hour, cells, case.hours)
    missing = np.array(case.demand) - np.bincount(hour, each("p_min"), case.hours)
    blocks = [
        ([now, now], -np.inf, top),
        ([change[rising], now[rising]], -np.inf, each("ramp_up")[rising]),
        ([-change[falling], None], -np.inf, each("ramp_down")[falling]),
        ([hourly, None], missing, missing if case.balance == "exact" else np.full(case.hours, np.inf)),
        ([None, hourly], case.reserve, np.full(case.hours, np.inf)),
    ]
    return Problem(
        cost=np.r_[each("marginal_cost"), np.zeros(len(cells))],
        matrix=sparse.block_array([row for row, _, _ in blocks], format="csr"),
        row_lower=np.concatenate([np.broadcast_to(lower, upper.shape) for _, lower, upper in blocks]),
        row_upper=np.concatenate([upper for _, _, upper in blocks]),
        lower=np.r_[least, np.zeros(len(cells))],
        upper=np.r_[most, top * (case.reserve_fraction > 0)],
        integer=np.zeros(2 * len(cells), dtype=bool),
    )


def _with_network(problem: Problem, case: Case, on: Bools, least: Floats) -> tuple[Problem, Bools]:
    """The problem with a row for each island and two for each line, in each hour, and which rows are the lines'."""
    assert case.network
    flows, islands = case.network.factors([unit.bus for unit in case.units])
    factors = np.vstack([flows, -flows, islands[1:]])
    limits = np.r_[case.network.limits, case.network.limits, np.zeros(len(islands) - 1)]
    room = (limits - np.column_stack([least, case.demand]) @ factors.T).ravel()
    is_line = np.tile(np.arange(len(factors)) < 2 * len(flows), case.hours)
    rows = sparse.block_diag([sparse.csr_array(factors[:, :-1][:, running]) for running in on], format="csr")
    rows.resize(len(room), problem.matrix.shape[1])
    extended = replace(
        problem,
        matrix=sparse.vstack([problem.matrix, rows], format="csr"),
        row_lower=np.r_[problem.row_lower, np.where(is_line, -np.inf, room)],
        row_upper=np.r_[problem.row_upper, room],
    )
    return extended, np.r_[np.zeros(problem.matrix.shape[0], dtype=bool), is_line]


def dispatch(case: Case, on: Bools, solver: str = "highs") -> Floats | None:
    """Total MW by hour and unit, or None where this commitment can't serve the case."""
    power = on * np.array([unit.p_min for unit in case.units], dtype=float)
    if not on.any():
        return None if any(case.demand) else power
    problem = _problem(case, on)
    dormant = np.zeros(problem.matrix.shape[0], dtype=bool)
    if case.network:
        problem, dormant = _with_network(problem, case, on, power)
    solution = solve_lazily(solvers.choose(solver, problem), problem, Settings(), dormant)
    if solution.values is None:
        return None
    power[on] += solution.values[: on.sum()]
    return power


def imbalance(case: Case, on: Bools) -> tuple[Floats, Floats]:
    """The least that this commitment leaves each hour short of demand and reserve, and over demand, in MW."""
    problem, each_hour = _problem(case, on), sparse.eye_array(case.hours)
    rows, columns = problem.matrix.shape
    slack = sparse.block_array([[each_hour, None, -each_hour], [None, each_hour, None]])
    slack = sparse.vstack([sparse.csr_array((rows - slack.shape[0], slack.shape[1])), slack])
    added = np.zeros(slack.shape[1])
    elastic = replace(
        problem,
        cost=np.r_[np.zeros(columns), added + 1],
        matrix=sparse.hstack([problem.matrix, slack], format="csr"),
        lower=np.r_[problem.lower, added],
        upper=np.r_[problem.upper, added + np.inf],
        integer=np.zeros(columns + len(added), dtype=bool),
    )
    values = solvers.solve("highs", elastic, Settings()).values
    unserved, unreserved, excess = (added if values is None else values[columns:]).reshape(3, -1)
    return unserved + unreserved, excess
