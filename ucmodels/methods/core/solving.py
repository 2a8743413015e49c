"""Solves a core problem, by diving or by branch and bound, with its lines as lazy constraints."""

from typing import Any

import numpy as np

from ucmodels.case.frozen import Bools, Floats, Ints
from ucmodels.dispatch.lines import LazyLines
from ucmodels.dispatch.watched import Watched
from ucmodels.methods.core.problem import Core
from ucmodels.solvers.problem import Settings, Solution

FRACTIONAL = 1e-4
_NODE_LIMIT = 20
_LARGE_CORE = 200  # free unit-hours


class CoreSolver(LazyLines):
    def __init__(self, core: Core, watched: Watched | None, settings: Settings) -> None:
        super().__init__(core, watched, settings)
        self.core, self._columns = core, core.on.column[core.free]

    def dispatch(self, on: Bools) -> Solution:
        """It leaves the LP's commitment fixed."""
        fixed = on[self.core.free].astype(float)
        self.lp.bound(self._columns, fixed, fixed)
        return self.relaxation()

    def branch_and_bound(self, start: Floats | None, solver: str = "highs", **settings: Any) -> Solution:
        return self.afresh(solver, start={} if start is None else dict(enumerate(start.tolist())), **settings)

    def improve(self, start: Floats | None, **settings: Any) -> Solution:
        """A short branch and bound, whose bound means nothing.

        A large core's solution that overloads a line is dispatched again, and kept if half of its gain is left. That
        spares searching it again.
        """
        cost, mended = self.core.problem.cost, list[Solution]()

        def mend(values: Floats) -> bool:
            if start is not None and len(self._columns) > _LARGE_CORE:
                found = self.dispatch(self.core.on.at(values) > 0.5)
                if found.objective <= cost @ (start + values) / 2:
                    mended.append(found)
            return bool(mended)

        found = self.branch_and_bound(
            start, changed=self.shedding_as_in_lp, give_up=mend, node_limit=_NODE_LIMIT, **settings
        )
        return mended[0] if mended else found

    def dive(self, found: Solution, tolerance: float) -> Solution:
        """From the relaxation, fix the most decided of the large units, one unit-hour at a time.

        Where a rounding costs more than `tolerance`, the other is tried too.
        """
        core = self.core
        capacity = np.broadcast_to(core.data.p_min + core.data.span, core.free.shape)[core.free]
        while found.values is not None:
            level = found.values[self._columns]
            if not (fractional := np.abs(level - level.round()) > FRACTIONAL).any():
                return self.dispatch(core.on.at(found.values) > 0.5)
            chosen = np.argmax(fractional * (capacity + 1e-9) * level, keepdims=True)
            nearer = level[chosen].round()
            if (fixed := self._fixing(chosen, nearer)).objective > found.objective + tolerance:
                other = self._fixing(chosen, 1 - nearer)
                if other.objective < fixed.objective:
                    fixed = other
                else:
                    self.lp.bound(self._columns[chosen], nearer, nearer)
            found = fixed
        return found

    def _fixing(self, chosen: Ints, value: Floats) -> Solution:
        self.lp.bound(self._columns[chosen], value, value)
        return self.relaxation()
