"""Lets the descent see the lines: the units that overload one are counted on for that much less."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ucmodels.case.frozen import Bools, Floats
from ucmodels.clock import Clock
from ucmodels.dispatch.watched import Watched
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.problem import Core
from ucmodels.methods.core.solving import CoreSolver
from ucmodels.solvers.problem import Settings, unheard


class Overloads(NamedTuple):
    """Of a commitment that can't be dispatched."""

    cost: float  # with a penalty on every violation
    cap: Floats  # [t, g] outputs at which the lines would hold, and infinite for a unit that isn't to blame


def overloads(data: Data, on: Bools, penalty: float, clock: Clock, watched: Watched) -> Overloads:
    core, cap = Core(data, on, np.zeros_like(on), penalty=penalty), np.full(on.shape, np.inf)
    found = CoreSolver(core, watched, Settings(clock=clock, report=unheard)).relaxation()
    if found.values is not None:
        above, flows = core.units.above(found.values), core.flows(found.values)
        broken = [find(flows, np.arange(len(on)), 0 * flows) for find in (data.limits.beyond, data.limits.worst)]
        for t, line, backward, excess in chain.from_iterable(zip(*own, strict=True) for own in broken):
            factors = data.limits.combined(data.ptdf.T[: on.shape[1]], line) * (1 - 2 * backward)
            push = (factors - np.average(factors, weights=data.p_min + data.span + 1e-9)).clip(min=0)
            kept = max(0, 1 - excess / (push @ above[t] + 1e-9))
            cap[t] = np.minimum(cap[t], np.where(push > 0, data.p_min + kept * above[t], np.inf))
    return Overloads(found.objective, cap)
