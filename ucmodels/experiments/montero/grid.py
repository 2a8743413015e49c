"""What the paper's experiments range over: twelve months and two formulations."""

from collections.abc import Sequence

import pandas as pd

from ucmodels.errors import InputError
from ucmodels.experiments.records import Run
from ucmodels.experiments.store import Store, tidy

PAPER = "montero-2023"
PIECEWISE, STAIRWISE = PAIR = ("montero.piecewise", "montero.stairwise")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
EVERY_MONTH = tuple(range(1, 13))

Months = int | Sequence[int]


def case_names(months: Months) -> list[str]:
    numbers = list(months) if isinstance(months, list | tuple) else [months]
    if not numbers or any(number not in EVERY_MONTH for number in numbers):
        raise InputError(f"month must be a number from 1 to 12, or a list of them, not {months!r}")
    return [f"iberia-2020-{number:02}" for number in dict.fromkeys(numbers)]


def month_number(case: str) -> int:
    return int(case[-2:])


def month_of(case: str) -> str:
    return MONTHS[month_number(case) - 1]


def monthly(store: Store, runs: Sequence[Run], label: str) -> pd.DataFrame:
    """The runs' outcomes, with the month's name and the formulation's short name."""
    table = tidy(store.outcomes(runs, label))
    return table.assign(month=table.case.map(month_of), formulation=table.formulation.str.removeprefix("montero."))


def by_month(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column as months × formulations, both in the order that they were run."""
    wide = table.pivot(index="month", columns="formulation", values=column)
    return wide.loc[table.month.unique(), table.formulation.unique()].rename_axis(columns=None)
