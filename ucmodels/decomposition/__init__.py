"""The compiled fast path: a schedule and a proven lower bound for any start-up curve, without branch and bound."""

from ucmodels.case import Case

MAX_UNITS = 12


def obstacle(case: Case) -> str | None:
    """Which of the method's assumptions the case breaks, if any."""
    if len(case.units) > MAX_UNITS:
        return f"it takes at most {MAX_UNITS} units, and the case has {len(case.units)}"
    for unit in case.units:
        if unit.marginal_cost < 0:
            return f"it dispatches by merit order, and unit {unit.name!r} has a negative marginal cost"
    return None
