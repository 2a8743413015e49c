"""Compares two policies on the same scenarios, and says which differences the solver's gaps leave open."""

import pandas as pd

from ucmodels.studies.intervals import INCONCLUSIVE, Estimate, Finding, estimate


class Saving(Estimate):
    def __str__(self) -> str:
        return f"{self.mean:,.1f} k$ ({self.low:,.1f} to {self.high:,.1f})"


def difference(evaluations: pd.DataFrame, values: pd.Series, policy: str, rival: str) -> Estimate:
    """The mean of the rival's `values` less the policy's, scenario by scenario.

    The interval takes the scenarios for independent, which errs on the wide side for a Latin hypercube sample.
    """
    wide = evaluations.assign(value=1.0 * values).pivot(index="scenario", columns="policy", values="value")
    return estimate(wide[rival] - wide[policy])


def saving(evaluations: pd.DataFrame, policy: str, rival: str) -> Saving:
    """What the policy saves in fixed plus dispatch cost, in k$."""
    return Saving(*difference(evaluations, evaluations.total_cost / 1000, policy, rival))


def safer(evaluations: pd.DataFrame, policy: str, rival: str) -> Finding:
    """Whether the policy has a violation in a smaller share of the scenarios."""
    return difference(evaluations, evaluations.violations > 0, policy, rival).above(0)


def open_gap(schedules: pd.DataFrame, *policies: str) -> float:
    """The most by which one of these commitments may miss its model's optimum, in k$."""
    return float((schedules.objective - schedules.bound)[list(policies)].max()) / 1000


def beyond(found: Estimate | float, gap: float) -> Finding:
    """Whether a difference is positive. One that reaches into the gap may be the solver's doing."""
    interval = found if isinstance(found, Estimate) else Estimate(found, found, found)
    return True if interval.above(gap) is True else False if interval.above(-gap) is False else INCONCLUSIVE


def cheaper(schedules: pd.DataFrame, evaluations: pd.DataFrame, policy: str, rival: str) -> Finding:
    """Whether `policy` costs less than `rival`, by more than the gaps that their schedules left open."""
    return beyond(saving(evaluations, policy, rival), open_gap(schedules, policy, rival))


def penalties(evaluations: pd.DataFrame) -> pd.Series:
    """In k$, at the thesis's 10,000 for a MWh of imbalance and 5,000 for one of overload."""
    return 10 * evaluations.imbalance_mwh + 5 * evaluations.overload_mwh
