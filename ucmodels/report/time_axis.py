"""A figure's axis of time: the case's dates if it has any, and otherwise hours or days from the start."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ucmodels.case import Case
from ucmodels.case.frozen import Bools, Floats
from ucmodels.case.stamps import region_of

_MOST_TICKS = 8
_DATE = "%a %d %b %Y"


def _in_days(case: Case) -> bool:
    return case.hours > 96


def step_edges(case: Case) -> Floats:
    """In time elapsed, so that a change of the clocks leaves neither a gap nor an overlap."""
    return np.arange(case.steps + 1) * case.step_hours / (24 if _in_days(case) else 1)


def label_time(axes: Axes, case: Case) -> None:
    if (stamps := case.stamps) is None:
        axes.set_xlabel(f"{'days' if _in_days(case) else 'hours'} from the start")
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        return
    marks, upper, lower = next(tick for tick in _ticks(stamps) if tick[0].sum() <= _MOST_TICKS)
    steps = np.flatnonzero(marks) if marks.any() else np.zeros(1, int)
    first, second = (stamps[steps].strftime(layout) for layout in (upper, lower))
    is_new = np.r_[True, second[1:] != second[:-1]]
    if lower == _DATE and is_new[1:2].any():  # two dates side by side would overlap
        is_new[0] = False
    labels = [f"{top}\n{below if new else ''}" for top, below, new in zip(first, second, is_new, strict=True)]
    axes.set_xticks(step_edges(case)[steps], labels)
    axes.set_xlabel("time" if stamps.tz is None else f"time ({region_of(stamps) or stamps.tz})")


def _ticks(stamps: pd.DatetimeIndex) -> Iterator[tuple[Bools, str, str]]:
    """Ever sparser choices of steps, each with the layouts of its labels' two lines."""
    minute = np.asarray(60 * stamps.hour + stamps.minute)
    yield np.ones(len(stamps), bool), "%H:%M", _DATE
    repeated = stamps.tz_localize(None).duplicated()  # when the clocks go back, and an hour after its twin
    for minutes in (15, 30, 60, 120, 180, 360, 720):
        if (marks := ((minute - minute.min()) % minutes == 0) & ~(repeated & (minutes > 60))).sum() > 1:
            yield marks, "%H:%M", _DATE
    new_day = np.r_[minute[0] == minute.min(), np.diff(stamps.day) != 0]
    yield new_day, "%a %d", "%b %Y"
    yield new_day & (new_day.cumsum() % 2 == 1), "%a %d", "%b %Y"
    yield new_day & (stamps.day_of_week == 0), "%a %d", "%b %Y"
    yield new_day & stamps.day.isin([1, 15]), "%d %b", "%Y"
    for months in (1, 2, 3, 6, 12, 24):
        yield new_day & (stamps.day == 1) & ((12 * stamps.year + stamps.month - 1) % months == 0), "%b", "%Y"
    yield np.arange(len(stamps)) % -(-len(stamps) // _MOST_TICKS) == 0, "%d %b", "%Y"
