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


def _of_network(case: Case, lazy_lines: bool) -> Footprint:
    if not case.network:
        return Footprint()
    shedding = len(case.network.buses) if case.unserved_cost is not None else 0
    limits = 2 * case.hours * len(case.network.lines) * (not lazy_lines)
    secure = 2 * case.hours * len(limits_of(case.network).row) if limits and case.network.contingencies else 0
    return Footprint(shedding * case.hours, limits + secure, limits * (len(case.units) + shedding) + 2 * secure)


def estimate(case: Case, formulation: Formulation, lazy_lines: bool = False) -> Footprint:
    """With `lazy_lines`, a line's limit is never stated unless it is violated, and so takes no room."""
    case = per_step(case)
    cells, network = len(case.units) * case.hours, _of_network(case, lazy_lines)
    if not case.units:
        return network
    own = formulation.footprint(case) if formulation.footprint else Footprint()
    added = zip(_BASE, network, formulation.startup.footprint(case), own, strict=True)
    return Footprint(*(cells * base + sum(others) for base, *others in added))


def require_memory(case: Case, formulation: Formulation, lazy_lines: bool = False) -> None:
    size = estimate(case, formulation, lazy_lines)
    needed, present = sum(count * each for count, each in zip(size, _BYTES, strict=True)), psutil.virtual_memory().total
    if needed > present:
        raise TooLargeError(
            f"{formulation.name} on {len(case.units)} units over {case.hours} hours would have about "
            f"{size.variables:,} variables, {size.rows:,} constraints and {size.nonzeros:,} non-zeros. "
            f"That needs about {needed / 1e9:,.0f} GB of memory, and this machine has {present / 1e9:.0f} GB. "
            "Shorten the horizon, or choose a smaller formulation."
        )
