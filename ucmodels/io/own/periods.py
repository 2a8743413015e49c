"""The from_hour and to_hour of outages and budgets, which may be dates."""

import re
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ucmodels.case.hour_labels import SPREADSHEET_EPOCH, moments_of
from ucmodels.case.stamps import hours_until, stamps_of
from ucmodels.case.timeline import Timeline
from ucmodels.io.own.series_tables import HourlyTables
from ucmodels.io.tabular.columns import Listing, Record
from ucmodels.io.tabular.table import listed
from ucmodels.notes import log

_SWAPPABLE = re.compile(r"(\d\d?)[-/](\d\d?)[-/]")
_EDGES = ("from_hour", "to_hour")


class Period(NamedTuple):
    """In hours from the beginning of the case's first step, so after any start. It may lie outside the case."""

    begins: float
    ends: float
    dated: bool


def periods(listing: Listing, hourly: HourlyTables) -> dict[int, Period]:
    """By row, for each that has a sound one. An edge that is left out is that of the case's own tables."""
    records, skipped = [record for record in listing.records if record.whole], hourly.asked.skipped.hours
    if (dates := _in_hours(listing, records, hourly)) is None:
        return {}
    found = {}
    for row, values, _ in records:
        edges = values.get("from_hour", 0), values.get("to_hour", hourly.own_hours)
        begins, ends = (dates[edge] if isinstance(edge, str) else edge - skipped for edge in edges)
        if unread := [edge for edge in edges if isinstance(edge, str) and np.isnan(dates[edge])]:
            listing.fault(row, f"{unread[0]!r:.40} is neither a number of hours nor a date such as 2024-12-31 06:00")
        elif isinstance(edges[1], str) and begins >= ends:
            listing.fault(row, "to_hour must be later than from_hour. A date alone stands for 00:00 on that day.")
        elif "to_hour" in values and (begins >= ends or (not isinstance(edges[0], str) and edges[0] < 0)):
            listing.fault(row, "to_hour must be later than from_hour, which counts from 0")
        elif _are_day_numbers(edges, hourly):
            cause = "looks like a spreadsheet's number for a date, and not like hours. Format it as a date."
            listing.fault(row, f"{edges[0]:g} {cause}")
        else:
            found[row.number] = Period(begins, ends, any(isinstance(edge, str) for edge in edges))
    if days := [r.row.number for r in records if isinstance(end := r.values.get("to_hour"), str) and ":" not in end]:
        note = "%s: a date alone stands for 00:00, so the day of to_hour is left out in row %s."
        log.info(note, listing.table.source, listed(days, 5))
    if hourly.is_moved and any(isinstance(r.values.get(edge), Real) for r in records for edge in _EDGES):
        note = "%s: its hours now count from the beginning of the new demand. Give dates to keep them in place."
        log.warning(note, listing.table.source)
    return found


def _are_day_numbers(edges: tuple[Any, Any], hourly: HourlyTables) -> bool:
    """As hours they lie beyond the case's tables, and as a spreadsheet's dates they would fall in the case."""
    if any(isinstance(edge, str) for edge in edges) or edges[0] < hourly.own_hours or not (line := hourly.dates):
        return False
    begins, ends = (24 * (edge - SPREADSHEET_EPOCH) for edge in edges)
    return bool(begins <= line.readings[0][-1] and ends >= line.readings[0][0])


def _in_hours(listing: Listing, records: list[Record], hourly: HourlyTables) -> dict[str, float] | None:
    """Each date among the records. None, with a fault, where they can't be placed."""
    cells = {cell: r.row for r in records for edge in _EDGES if isinstance(cell := r.values.get(edge), str)}
    if not cells:
        return {}
    if not (line := hourly.dates):
        if hourly.is_whole:
            cell, row = next(iter(cells.items()))
            cause = "is a date, and the case's tables have none. Give the demand time stamps, or give hours from 0."
            listing.fault(row, f"{cell!r:.40} {cause}")
        return None
    readings, source = list[dict[str, float]](), listing.table.source
    for day_first in _orders(list(cells), line):
        local, offsets = moments_of(list(cells), day_first)
        if (stamps := stamps_of(line, hourly.minutes, min(day_first, len(line.readings) - 1))) is None:
            listing.faults.add(f"{source}: has dates, and not all of the case's can be read: {line}")
            return None
        if not readings and (np.isnan(offsets[~np.isnan(local)]) != (stamps.tz is None)).any():
            log.info("Only one of %s and the case states its time zone, so both are taken to be in it.", source)
        readings.append(dict(zip(cells, hours_until(stamps, hourly.minutes, local, offsets).tolist(), strict=True)))
    return readings[0] if len(readings) == 1 else _meant(listing, records, readings, hourly.steps * hourly.minutes / 60)


def _orders(cells: list[str], own: Timeline) -> list[bool]:
    """Whether the day may come first: by any date that can be read only one way, or else by the case's own habit."""
    if not any(map(_SWAPPABLE.match, cells)):
        return [False, True][: len(own.readings)]
    pairs = [(int(found[1]), int(found[2])) for found in map(_SWAPPABLE.match, cells) if found]
    orders = [day_first for day_first in (False, True) if all(pair[day_first] <= 12 for pair in pairs)]
    if len(orders) > 1 and len(own.readings) == 1 and _SWAPPABLE.match(own.labels[-1]):
        ends, known = [own.labels[0], own.labels[-1]], own.readings[0][[0, -1]]
        orders = [order for order in orders if (abs(moments_of(ends, order)[0] - known) <= 25).all()]
    return orders or [False, True]


def _meant(
    listing: Listing, records: list[Record], readings: list[dict[str, float]], hours: float
) -> dict[str, float] | None:
    """Of the readings with the month first and with the day first, the one that means something for these hours."""
    rows = [(r.values.get("from_hour", -np.inf), r.values.get("to_hour", np.inf)) for r in records]
    rows = [row for row in rows if any(isinstance(edge, str) for edge in row)]
    spans = np.array([[[dates.get(edge, edge) for edge in row] for row in rows] for dates in readings])
    sound, inside = (spans[..., 0] < spans[..., 1]).all(axis=1), spans.clip(0, hours)
    taken = inside[..., 1] - inside[..., 0]
    if not sound.all() or not taken.any() or np.array_equal(*inside):
        return readings[sound.argmax()]
    if not (touching := taken.any(axis=1)).all():
        note = "%s: its dates are read with the %s first, as only then do any fall in the case."
        log.info(note, listing.table.source, "month" if touching[0] else "day")
        return readings[touching.argmax()]
    listing.faults.add(f"{listing.table.source}: day and month could be swapped, so write the dates as in 2024-12-31")
    return None
