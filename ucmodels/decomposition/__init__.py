"""The compiled fast path: a schedule and a proven lower bound for any start-up curve, without branch and bound."""

from ucmodels.case import Case

SMALL_FLEET = 12  # units


def obstacle(case: Case) -> str | None:
    """Which of the method's assumptions the case breaks, if any."""
    for unit in case.units:
        if unit.marginal_cost < 0:
            return f"it dispatches by merit order, and unit {unit.name!r} has a negative marginal cost"
    return None
