"""Finds one hourly series, such as the demand, among a table's columns."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ucmodels.case.frozen import MAX_STEPS, Faults
from ucmodels.case.hour_labels import numbers_rows
from ucmodels.errors import InputError
from ucmodels.io.tabular.by_step import NUMERIC, Hourly, Quantity, names_time, sorted_out, with_units
from ucmodels.io.tabular.columns import Column, recognised
from ucmodels.io.tabular.csv_files import read_csv
from ucmodels.io.tabular.measures import ENERGY_COST, is_unit
from ucmodels.io.tabular.table import Row, Table, key, listed, read_frame
from ucmodels.io.tabular.workbooks import WORKBOOK_SUFFIXES, read_workbook
from ucmodels.notes import log

DEMAND = Quantity(
    "demand",
    "load demanda last total_load total_demand system_load system_demand net_load net_demand electricity_demand",
    signed=True,
)
RESERVE = Quantity("reserve", "reserves spinning_reserve reserve_up up_reserve upward_reserve", optional=True)
RESERVE_DOWN = Quantity("reserve_down", "reserves_down reserve_downward down_reserve downward_reserve", optional=True)
PRICE = Quantity(
    "price",
    "prices lmp precio preis day_ahead_price spot_price market_price electricity_price energy_price",
    ENERGY_COST,
    signed=True,
)
_QUANTITIES = {quantity.name: quantity for quantity in (DEMAND, RESERVE, RESERVE_DOWN, PRICE)}
_AS_COLUMNS = [Column(q.name, measure=q.measure, spellings=q.spellings) for q in _QUANTITIES.values()]
_OTHER_PRICE = re.compile(r"(?<![a-z])(gas|coal|oil|fuel|co2|carbon|eua|reserves?)(?![a-z])", re.IGNORECASE)
_OPTION = "--demand-column TEXT (demand_column= in Python)"


def quantity_of(title: str) -> Quantity | None:
    """What a heading names: by its whole name or a listed spelling, and with nothing beside that but the unit."""
    match = recognised(title, _AS_COLUMNS)
    return _QUANTITIES[match[0].name] if match and match[0].measure.allows(match[1]) else None


def series_table(
    given: Path | pd.DataFrame | pd.Series, main: Quantity, column: str | None = None, most_rows: int = MAX_STEPS
) -> Hourly:
    """With that series alone, from the one column whose heading contains any text in `column`."""
    if isinstance(given, pd.Series):
        if numbers_rows(given.index) and given.tail(1).isna().any():  # a table's empty last rows are passed over
            raise InputError(f"table {main.name}, row {given.isna().argmax() + 1}: {main.name} is missing")
        given = given.to_frame(given.name if column else main.name)
    is_file = isinstance(given, Path)
    table = _series_file(given, main, column, most_rows) if is_file else read_frame(main.name, given, most_rows)
    return series_from(table, main, pick=column, alone=True)


def _series_file(path: Path, main: Quantity, column: str | None, most_rows: int) -> Table:
    def sheet(titles: list[str]) -> dict[str, int]:
        named = [title for title in titles if quantity_of(title) is main] or titles
        if len(named) != 1:
            advice = f"Give the name {main.name} to the one that should be read"
            raise InputError(f"{path}: has the sheets {listed(titles) or 'all empty'}. {advice}.")
        return {named[0]: most_rows}

    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return read_workbook(path, sheet).popitem()[1]
    return read_csv(path, most_rows, demand=main is DEMAND, column=column)


def has_values(table: Table) -> bool:
    """False for an empty template."""
    *above, last = [row.cells for row in table.rows if any(row.cells)] or [[]]
    return any(map(NUMERIC.fullmatch, last)) or (bool(above) and not any(map(names_time, last)))


def series_from(
    table: Table, main: Quantity, beside: Sequence[Quantity] = (), pick: str | None = None, alone: bool = False
) -> Hourly:
    """The `main` series, with or without a heading and times, and any of those `beside` it.

    Another column of numbers is a fault, unless the series is wanted `alone` or `pick` is part of its heading.
    """
    heading, body = _split(table, main)
    titles = heading.cells
    meant = {c: quantity for c, title in enumerate(titles) if (quantity := quantity_of(title))}
    times, numbers = sorted_out(heading, body, meant, counter_first=True)
    if pick is None:
        column = _main_column(table, heading, main, numbers, meant)
    else:
        column = _picked(table, heading, pick, [c for c, title in enumerate(titles) if title and c not in times])
    columns, faults = {column: main}, Faults()
    for c in (c for c in numbers if c != column):
        if (quantity := meant.get(c)) in beside and quantity and quantity not in columns.values():
            columns |= {c: quantity} if any(row.cells[c] for row in body) else {}
        elif not alone and pick is None:
            known = ", ".join(f"{q.name} ({q.measure.name})" for q in (main, *beside))
            way = f", or pick the demand with {_OPTION} and leave the rest unread" * (main is DEMAND)
            cause = (
                f"unknown column {titles[c]!r:.100}. This table takes one each of {known}. Rename or remove it{way}."
            )
            faults.add(table.fault(heading, cause))
    for c in (c for c, title in enumerate(titles) if key(title) in ("unit", "units", "unit_of_measure")):
        for row in [row for row in body if is_unit(row.cells[c]) and not main.measure.allows(row.cells[c])][:1]:
            faults.add(table.fault(row, f"{main.name} must be in {main.measure.name}, not {row.cells[c]}"))
    faults.raise_any()
    return Hourly.of(table, heading, body, columns, times)


def _split(table: Table, main: Quantity) -> tuple[Row, list[Row]]:
    """The heading, or one in its place, and the rows of data. What stands above the heading is a title."""
    rows = table.rows
    full = [n for n, row in enumerate(rows[:30]) if sum(map(bool, row.cells)) > 1 or len(row.cells) == 1]
    named = [n for n in full if main in map(quantity_of, rows[n].cells[:100])]
    named = named or [n for n in full if len(rows[n].cells) > 1 and any(map(names_time, rows[n].cells[:100]))]
    after = named[0] if named else -1
    first = next((n for n, row in enumerate(rows) if n > after and any(map(NUMERIC.fullmatch, row.cells))), None)
    if first is None:
        raise InputError(
            f"{table.source}: holds no numbers. It needs a row for each hour, with {main.name} in {main.measure.name}."
        )
    above = [n for n in range(first) if any(rows[n].cells)]
    if not above:
        if (width := len(rows[first].cells)) > 2:
            advice = f"Give one value a row, or name one column {main.name}."
            raise table.fault(rows[first], f"has {width} columns and no heading. {advice}")
        return Row(rows[first].number, ["time", main.name][-width:]), rows[first:]
    # In a single column, a word under the heading is a bad first value and not a second heading.
    widest = max(sum(map(bool, rows[n].cells)) for n in above)
    full = [n for n in above if sum(map(bool, rows[n].cells)) == widest]
    at = next((n for n in reversed(full) if n in named), full[0])
    return with_units(rows[at], rows[at + 1 :])


def _main_column(table: Table, heading: Row, main: Quantity, numbers: list[int], meant: Mapping[int, Quantity]) -> int:
    titles = heading.cells
    unknown = [c for c in numbers if c not in meant]
    candidates = (
        [c for c in meant if key(titles[c]) == main.name and meant[c] is main]
        or [c for c in meant if meant[c] is main]
        or [c for c in unknown if main is DEMAND and key(titles[c]) in ("mw", "mwh")]
        or unknown
    )
    if len(candidates) != 1:
        way = f", or pick one with {_OPTION}" * (main is DEMAND)
        shown = listed([repr(titles[c]) for c in (numbers if candidates else range(len(titles)))], 40)
        doubt = f"can't tell which of {shown} is the {main.name}" if candidates else f"has no {main.name} among {shown}"
        raise table.fault(heading, f"{doubt}. Name one column {main.name}{way}.")
    title = titles[column := candidates[0]]
    if column not in meant and key(title) != main.name:
        if main is PRICE and _OTHER_PRICE.search(title):
            raise table.fault(
                heading, f"this table has the price that output earns. If {title!r} is that, name it price."
            )
        log.info("%s: the column %r is read as the %s.", table.source, title, main.name)
    return column


def _picked(table: Table, heading: Row, text: str, columns: list[int]) -> int:
    """A heading that is the text wins over those that contain it."""
    titles, wanted = (
        {c: " ".join(heading.cells[c].casefold().split()) for c in columns},
        " ".join(text.casefold().split()),
    )
    found = [c for c in columns if titles[c] == wanted] or [c for c in columns if wanted in titles[c]]
    if len(found) != 1:
        shown = listed([repr(heading.cells[c]) for c in found or columns], 40)
        cause = f"is in {len(found)} headings: {shown}. Give more of one" if found else f"is in none of {shown}"
        raise table.fault(heading, f"the text {text!r:.100} of --demand-column {cause}.")
    return found[0]
