"""What a caller changes of a case as it is read: which of its hours, and its demand."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import pandas as pd

from ucmodels.case import Case
from ucmodels.case.case import check_horizon, stated_minutes
from ucmodels.case.frozen import MAX_HOURS, MAX_STEPS
from ucmodels.case.series import checked_demand, resized, some_steps, timeline
from ucmodels.case.spans import is_count, starting_at, step_at
from ucmodels.case.timeline import Skipped, Timeline
from ucmodels.errors import InputError
from ucmodels.io.tabular.series import DEMAND, series_table

MAX_ROWS_TO_PICK_FROM = 500_000  # of a table of which only some hours are wanted: 14 years of quarter-hours


class Asked(NamedTuple):
    """`column` picks the demand from the case's own table.

    A long table is read only from the `start` on. That is then None, and `skipped` tells what was passed over.
    """

    hours: int | None = None
    demand: tuple[float, ...] | None = None
    column: str | None = None
    start: int | str | None = None
    skipped: Skipped = Skipped()
    for_prices: bool = False  # the demand stands in for new prices, so the case's own, and its reserve, aren't read

    @property
    def hours_to_read(self) -> int | None:
        """With any that `begun` will leave out. None stands for all."""
        if self.start is None or self.hours is None:
            return self.hours
        return self.hours + int(self.start) if is_count(self.start) else None

    @property
    def most_rows(self) -> int:
        return MAX_STEPS if self.hours is None and self.start is None else MAX_ROWS_TO_PICK_FROM

    @property
    def changes_horizon(self) -> bool:
        return self.hours_to_read is not None or self.demand is not None or bool(self.skipped.hours)

    def require_hours(self, hours: float) -> None:
        if self.hours_to_read not in (None, hours):
            raise InputError("the case's steps aren't hours, so with --hours the new demand needs time stamps")

    def skipping(self, source: str, line: Timeline | None, rows: int, minutes: int) -> Self:
        """With the start found among a table's rows, unless it has no dates to find it by, or must repeat."""
        if self.start is None or not (is_count(self.start) or (line and line.kind == "dated")):
            return self
        first = step_at(self.start, line, minutes)
        end = first * minutes / 60 + (self.hours or minutes / 60)
        if rows * minutes / 60 < end <= MAX_HOURS:
            return self
        if first >= rows:
            raise InputError(f"start: {self.start} is outside the {rows * minutes / 60:,.10g} hours of {source}")
        return self._replace(start=None, skipped=Skipped(first * minutes / 60, line and line[:1]))

    def begun(self, case: Case) -> Case:
        """From any start that is still to be applied."""
        if self.start is None:
            return case
        later = starting_at(case, self.start)
        return later if self.hours is None else later.with_hours(self.hours)


def asked_for(hours: int | None, demand: Any, column: str | None, start: int | str | None) -> Asked:
    """From the arguments of `load`."""
    if hours is not None:
        check_horizon(hours)
    asked, column = Asked(hours, start=start), None if column is None else str(column)
    if demand is None:
        return asked._replace(column=column)
    table, values = None, tuple[float, ...]()
    if isinstance(demand, str | PathLike | pd.Series | pd.DataFrame):
        source = Path(demand) if isinstance(demand, str | PathLike) else demand
        table = series_table(source, DEMAND, column, asked.most_rows)
    elif column is not None:
        raise InputError(f"demand_column picks from a file or a DataFrame, and the demand is a {type(demand).__name__}")
    else:
        values = checked_demand(demand, asked.hours_to_read)
    line, rows = (table.timeline, table.hours) if table else (timeline(values), len(values))
    minutes = line.minutes if line else 60
    if hours or stated_minutes(line):  # otherwise a row is one of the case's steps, whose length isn't known yet
        asked = asked.skipping(table.source if table else "the demand", line, rows, minutes)
    first, steps = asked.skipped.steps(minutes), asked.hours_to_read and asked.hours_to_read * 60 // minutes
    values = table.read(first, steps)[DEMAND.name] if table else some_steps(values, first, rows)
    return asked._replace(demand=resized(values, steps, "the demand", minutes=minutes) if steps else values)
