"""A bound from blocks of hours, each solved as a MIP of its own: Lagrangian decomposition in time.

A block has the rows that end in its hours, and its own copy of every column in them. The LP's duals share a column's
cost among its copies, so the blocks' LPs add up to the whole LP. What whole units cost in each block comes on top.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ucmodels import solvers
from ucmodels.case.frozen import Bools, Floats
from ucmodels.methods.core.problem import Core
from ucmodels.solvers.problem import Problem, Settings, Solution

_NODE_LIMIT = 300
_NEAR = 3  # hours on either side of a cut


class Pieced(NamedTuple):
    """The blocks' commitments side by side, which may break any rule at the `cuts`."""

    bound: float
    on: Bools
    cuts: list[int]


def _cuts(core: Core, level: Floats, longest: int) -> list[int]:
    """Where the relaxation is nearest to whole units. Blocks are at least half as long as they may be."""
    doubt = abs(level - level.round()) @ (core.data.p_min + core.data.span)
    doubt, cuts = np.convolve(doubt, np.ones(2 * _NEAR), "same"), [0]
    while len(doubt) - cuts[-1] > longest:
        first = cuts[-1] + longest // 2
        cuts.append(first + int(doubt[first : min(cuts[-1] + longest, len(doubt) - longest // 2) + 1].argmin()))
    return [*cuts, len(doubt)]


def solve_in_blocks(
    core: Core,
    relaxed: Solution,
    longest: int,
    tolerance: float,
    settings: Settings,
    in_parallel: Callable[..., Iterable[Any]] = map,
) -> Pieced:
    """Of a core with no lines, from its `relaxed` optimum. The blocks together may leave a gap of `tolerance`."""
    assert relaxed.values is not None and relaxed.duals is not None
    whole, values, duals, level = core.problem, relaxed.values, relaxed.duals, core.on.at(relaxed.values)
    cuts, matrix = _cuts(core, level, longest), whole.matrix
    last_hour = np.zeros(matrix.shape[0], int)
    np.maximum.at(last_hour, matrix.tocoo().row, core.hour_of_columns()[matrix.indices])
    blocks = [(first <= last_hour) & (last_hour < end) for first, end in pairwise(cuts)]
    uses = [np.bincount(matrix[rows].indices, minlength=len(values)) > 0 for rows in blocks]
    reduced_share = (whole.cost - duals @ matrix) / np.sum(uses, axis=0).clip(min=1)

    def solve(rows: Bools, used: Bools) -> tuple[float, Floats]:
        """What the block costs beyond its LP, and its solution among the whole problem's columns."""
        cost = (duals[rows] @ matrix[rows] + reduced_share)[used]
        sides, bounds = (whole.row_lower[rows], whole.row_upper[rows]), (whole.lower[used], whole.upper[used])
        block, lp = Problem(cost, matrix[rows][:, used], *sides, *bounds, whole.integer[used]), cost @ values[used]
        gap = tolerance / len(blocks) / (abs(lp) + tolerance + 1e-9)
        found, own = solvers.solve("highs", block, replace(settings, gap=gap, node_limit=_NODE_LIMIT)), values.copy()
        if found.values is not None:
            own[used] = found.values
        return max(found.bound - lp, 0) if np.isfinite(found.bound) else 0, own

    gains, solutions = zip(*in_parallel(solve, blocks, uses), strict=True)
    on = [core.on.at(own)[first:end] > 0.5 for own, (first, end) in zip(solutions, pairwise(cuts), strict=True)]
    return Pieced(relaxed.objective + sum(gains), np.vstack(on), cuts[1:-1])
