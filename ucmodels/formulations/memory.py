"""Refuses a model that would not fit in memory, before any of it is built."""

import psutil

from ucmodels.case import Case
from ucmodels.case.grid import limits_of
from ucmodels.case.steps import per_step
from ucmodels.errors import TooLargeError
from ucmodels.formulations.formulation import Footprint, Formulation

# A rough allowance of bytes, for the labelled arrays, the matrix and the solver's copies of it.
_BYTES = Footprint(variables=1000, rows=1000, nonzeros=250)
_BASE = Footprint(variables=6, rows=8, nonzeros=30)  # for each unit and hour


def estimate(case: Case, formulation: Formulation) -> Footprint:
    case = per_step(case)
    cells, limits = len(case.units) * case.hours, 2 * case.hours * len(case.network.lines if case.network else ())
    shedding = len(case.network.buses) if case.network and case.unserved_cost is not None else 0
    network = Footprint(shedding * case.hours, limits, limits * (len(case.units) + shedding))
    if case.network and case.network.contingencies:
        secure = 2 * case.hours * len(limits_of(case.network).row)
        network = Footprint(network.variables, network.rows + secure, network.nonzeros + 2 * secure)
    if not case.units:
        return network
    own = formulation.footprint(case) if formulation.footprint else Footprint()
    added = zip(_BASE, network, formulation.startup.footprint(case), own, strict=True)
    return Footprint(*(cells * base + sum(others) for base, *others in added))


def require_memory(case: Case, formulation: Formulation) -> None:
    size = estimate(case, formulation)
    needed, present = sum(count * each for count, each in zip(size, _BYTES, strict=True)), psutil.virtual_memory().total
    if needed > present:
        raise TooLargeError(
            f"{formulation.name} on {len(case.units)} units over {case.hours} hours would have about "
            f"{size.variables:,} variables, {size.rows:,} constraints and {size.nonzeros:,} non-zeros. "
            f"That needs about {needed / 1e9:,.0f} GB of memory, and this machine has {present / 1e9:.0f} GB. "
            "Shorten the horizon, or choose a smaller formulation."
        )
