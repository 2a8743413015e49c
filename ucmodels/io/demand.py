"""Reads hourly demand in MW: one column of values, with or without a heading and a column of hours or times."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ucmodels.case.frozen import LARGEST, MAX_HOURS
from ucmodels.errors import InputError
from ucmodels.io.tables import Row, Table, key, read_csv, read_workbook

_DEMAND = re.compile(r"(.*_)?(demand|load|demanda|mw|mwh)(_.*)?")
_TIME = re.compile(r"(.*_)?(hours?|time|timestamp|date|datetime|period|t|h|hora|fecha|index|snapshot)(_.*)?|")
_OTHER_UNIT = re.compile(r"(?<![a-z])[kg]wh?(?![a-z])", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+−]?[.,]?\d.*|nan|n/?a|#n/a|null|none|-?inf", re.IGNORECASE)


def read_demand(path: Path) -> list[float]:
    if path.suffix.lower() != ".xlsx":
        return demand_from(read_csv(path, errors="replace"))  # only numbers are kept, so any code page will do
    sheets = read_workbook(path)
    if "demand" not in sheets and len(sheets) != 1:
        raise InputError(f"{path}: has {len(sheets)} sheets, and none is named demand")
    return demand_from(sheets.get("demand") or next(iter(sheets.values())))


def demand_from(table: Table) -> list[float]:
    heading, body = _split(table)
    column = _demand_column(table, heading, body)
    indexes = [
        c for c in range(len(body[0].cells)) if c != column and (not heading or _TIME.fullmatch(key(heading.cells[c])))
    ]
    if indexes:  # the times show any gap, so an empty row is only spacing
        body = [row for row in body if any(row.cells)]
    if len(body) > MAX_HOURS:
        raise InputError(f"{table.source}: has {len(body):,} rows, and the limit is {MAX_HOURS:,} hours")
    demand = []
    for row in body:
        if heading and any(
            cell and not title for cell, title in zip(row.cells[column:], heading.cells[column:], strict=True)
        ):
            raise table.fault(row, "has more cells than the heading. For decimal commas, put the values in quotes.")
        demand.append(table.number(row, column, "demand"))
        if not 0 <= demand[-1] <= LARGEST:
            raise table.fault(row, f"demand {row.cells[column]} is {'negative' if demand[-1] < 0 else 'too large'}")
    if indexes:
        _check_hourly(table, body, indexes)
    return demand


def _split(table: Table) -> tuple[Row | None, list[Row]]:
    """The heading, if there is one, and the rows of data. What stands above the heading is a title."""
    filled = [n for n, row in enumerate(table.rows) if any(row.cells)]
    data = [n for n in filled if any(map(_NUMERIC.fullmatch, table.rows[n].cells))]
    if not data:
        raise InputError(f"{table.source}: holds no numbers. It needs a row for each hour, with demand in MW.")
    above = [n for n in filled if n < data[0]]
    if not above:
        return None, table.rows[data[0] : filled[-1] + 1]
    # In a single column, a word under the heading is a bad first value and not a second heading.
    widest = max(sum(map(bool, table.rows[n].cells)) for n in above)
    full = [n for n in above if sum(map(bool, table.rows[n].cells)) == widest]
    named = [n for n in full if any(_DEMAND.fullmatch(key(cell)) for cell in table.rows[n].cells)]
    heading = named[-1] if named else full[0]
    return table.rows[heading], table.rows[heading + 1 : filled[-1] + 1]


def _demand_column(table: Table, heading: Row | None, body: list[Row]) -> int:
    width = len(body[0].cells)
    if heading is None:
        if width > 2:
            raise table.fault(
                body[0], f"has {width} columns and no heading. Give one value a row, or name one column demand."
            )
        return width - 1
    keys = [key(cell) for cell in heading.cells]
    named = [c for c in range(width) if keys[c] == "demand"] or [c for c in range(width) if _DEMAND.fullmatch(keys[c])]
    candidates = named or [c for c in range(width) if not _TIME.fullmatch(keys[c])]
    if len(candidates) != 1 and width == 2 and not named and keys[1]:
        candidates = [1]  # the first must then prove to be hours or times
    if not candidates:
        raise table.fault(heading, "has no column of demand")
    if len(candidates) > 1:
        raise table.fault(
            heading, f"can't tell which of {', '.join(heading.cells)} is the demand. Name one column demand."
        )
    title = heading.cells[candidates[0]]
    if _OTHER_UNIT.search(title):
        raise table.fault(heading, f"the column {title!r} must be in MW")
    if width == 2 and not named:
        heading.cells[1 - candidates[0]] = "time"
    return candidates[0]


def _check_hourly(table: Table, body: list[Row], columns: list[int]) -> None:
    """Refuse a missing, repeated or misplaced hour. One reading of the time columns that runs hourly is enough."""
    labels = [pd.Series([row.cells[c] for row in body]) for c in columns]
    if len(labels) > 1:
        labels.append(labels[0].str.cat(labels[1:], sep=" "))
    readings = [steps for label in labels for steps in _steps_in_hours(label)]
    # The reading that gets furthest is the one meant.
    reached = max(int(np.argmin(np.r_[steps == 1, False])) for steps in readings)
    if reached < len(body) - 1:
        earlier, row = body[reached], body[reached + 1]
        before, after = (" ".join(r.cells[c] for c in columns) for r in (earlier, row))
        raise table.fault(
            row, f"{after!r} is not one hour after {before!r}. The series must be hourly, in order and without a gap."
        )


def _steps_in_hours(label: pd.Series) -> list[np.ndarray]:
    """The hours from each row to the next, under each way of reading the label."""
    counted = pd.to_numeric(label.str.replace(r"^[hHtT]\s*|[.,]0+$|:00(:00)?$", "", regex=True), errors="coerce")
    if counted.notna().mean() > 0.5:
        steps = np.diff(counted.to_numpy(dtype=float))
        hour_of_day = counted.max() - counted.min() == 23
        return [
            np.where(
                hour_of_day & (steps == -23) | np.isclose(steps, 3600) | np.isclose(24 * steps, 1, atol=0.01), 1, steps
            )
        ]
    readings = []
    for day_first in (False, True):
        with warnings.catch_warnings(action="ignore"):  # about the format, which both readings settle
            times = pd.to_datetime(label, errors="coerce", utc=True, format="mixed", dayfirst=day_first)
        steps = (times.diff() / pd.Timedelta(hours=1)).to_numpy()[1:]
        zoned = label.str.contains(r":\d\d\s*(?:Z|UTC|[-+]\d\d:?\d*)$").any()
        readings.append(steps if zoned else np.where(_clock_change(times, steps), 1, steps))
    return readings


def _clock_change(times: pd.Series, steps: np.ndarray) -> np.ndarray:
    """Where local time skips an hour on a Sunday night in March, or repeats one in October or November."""
    after = times.iloc[1:].dt
    night = ((after.day_of_week == 6) & after.hour.between(1, 4)).to_numpy()
    spring = (after.month == 3) & (after.day.between(8, 14) | (after.day >= 25))
    autumn = (after.month == 10) & (after.day >= 25) | (after.month == 11) & (after.day <= 7)
    return night & (spring.to_numpy() & (steps == 2) | autumn.to_numpy() & (steps == 0))
