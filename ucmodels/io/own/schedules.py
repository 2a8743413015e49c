"""Reads a schedule that any tool made: long or wide, with its commitment, its power or both."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.case.frozen import MAX_STEPS, Faults
from ucmodels.case.hour_labels import moments_of, timeline_of
from ucmodels.case.reserves import RESERVE_KINDS
from ucmodels.case.series import timeline
from ucmodels.case.spans import hour_of
from ucmodels.case.stamps import as_text
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.case.timeline import SHORT_STEPS, Timeline
from ucmodels.errors import InputError, unknown_name
from ucmodels.evaluate.checker import UNSERVED, aligned, beside_plants
from ucmodels.io.files import files_in, parse_json
from ucmodels.io.limits import MAX_ROWS, check_frame
from ucmodels.io.tabular.by_step import are_stamps
from ucmodels.io.tabular.columns import Column, Listing, recognised, truth
from ucmodels.io.tabular.measures import HOURS, MW
from ucmodels.io.tabular.sources import sources_from, without_totals
from ucmodels.io.tabular.table import Row, Table, key, read_frame
from ucmodels.io.tabular.workbooks import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, read_table, read_workbook
from ucmodels.notes import log
from ucmodels.result import own_tables

_KINDS = (
    Column("commitment", "switch", spellings="on u status committed is_on online", may_be_empty=True),
    Column("power", measure=MW, spellings="p pg mw output dispatch generation production thermal_production"),
    *(Column(kind, measure=MW, may_be_empty=True) for kind in RESERVE_KINDS),
)
_UNIT = Column("unit", "text", spellings="name generator gen id unit_name plant", needed=True)
_TIMES = (
    Column("hour", "text", HOURS, spellings="t h time period timestep timestamp datetime snapshot", needed=True),
    Column("date", "text"),
)
_OTHERS = (*(Column(name) for name in STORAGE_TABLES), Column("links", spellings="link_flows"))
_TITLED = (*_KINDS, *_OTHERS, Column("renewables"), Column("schedule"))

Tables = dict[str, pd.DataFrame]


def read_schedule(case: Case, given: Path | pd.DataFrame | Mapping[str, Any]) -> Tables:
    """Tables of hours × names under the names of `check`'s arguments. Either commitment or power may be lacking."""
    if isinstance(given, pd.DataFrame):
        source, titled = "the schedule", [("schedule", read_frame("schedule", given))]
    elif isinstance(given, Path):
        source, titled = (
            str(given),
            _file_tables(given, min(MAX_ROWS, 2 * max(MAX_STEPS, case.steps * len(case.plants)))),
        )
    else:
        source, titled = "the schedule", _mapped_tables("the schedule", given)
    found: Tables = {}
    faults, lines = Faults(), {}
    for title, table in titled:
        if not (table.rows or case.units):
            continue
        if title in (*STORAGE_TABLES, "links") and title not in own_tables(case):
            log.warning(
                "%s: not read, as the case has no %s.", table.source, "links" if title == "links" else "storage"
            )
            continue
        with faults.at(table.source):
            contents, lines[table.source] = _contents(case, title, table)
            for kind, frame in contents.items():
                if not np.allclose(found.setdefault(kind, frame), frame, rtol=1e-12, atol=1e-9):
                    faults.add(f"{table.source}: gives the {kind} a second time, and differently")
    faults.raise_any()
    _check_hours(timeline(case.demand), {name: line for name, line in lines.items() if line})
    if (net := found.pop("storage", None)) is not None and {"charge", "discharge"} <= found.keys():
        for t, n in np.argwhere(abs(found["discharge"] - found["charge"] - net).to_numpy() > 1e-4)[:1].tolist():
            raise InputError(
                f"{source}: in hour {hour_of(case, t)}, the power of {net.columns[n]!r} isn't its discharge less its "
                "charge"
            )
    if found and not case.units:
        found = dict.fromkeys(("commitment", "power"), pd.DataFrame(index=range(case.steps))) | found
    if not found.keys() & {"commitment", "power"}:
        advice = "Among several sheets or files, name one schedule, commitment or power"
        raise InputError(f"{source}: holds neither a commitment nor power. {advice}.")
    return found


def _check_hours(own: Timeline | None, lines: Mapping[str, Timeline]) -> None:
    """The tables must begin together, and with the case. Hours that count from 0 or 1 begin wherever it does."""
    pairs = list(combinations(lines.items(), 2))
    for name, line in lines.items():
        if own and own.kind == line.kind and (line.kind != "count" or line.origin is None):
            pairs.append((("the case", own), (name, line)))
    for (mine, wanted), (theirs, line) in pairs:
        if wanted.comparable(line) and wanted.start_in(line, mine, theirs):
            raise InputError(f"{theirs} covers {line}, and {mine} covers {wanted}. They must begin together.")


def _title(text: str) -> str | None:
    match = recognised(text, _TITLED)
    return match[0].name if match and match[0].measure.allows(match[1]) else None


def _file_tables(path: Path, most_rows: int) -> list[tuple[str, Table]]:
    if path.is_dir():
        files = files_in(path, TABLE_SUFFIXES)
        # A case's own tables may stand in the same folder.
        own = (
            "renewables",
            "links",
            *["status"]
            * any(file.stem == "units" for file in files)
            * any(_title(f.stem) in ("commitment", "schedule") and f.stem != "status" for f in files),
        )
        return [
            (t, read_table(file, most_rows)) for file in files if (t := _title(file.stem)) and key(file.stem) not in own
        ]
    if path.suffix.lower() in (".json", ".gz"):
        return _mapped_tables(str(path), parse_json(path))
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [("schedule", read_table(path, most_rows))]
    sheets = read_workbook(path, lambda titles: {t: most_rows for t in titles if _title(t) or len(titles) == 1})
    return [(_title(title) or "schedule", sheet) for title, sheet in sheets.items()]


def _mapped_tables(source: str, content: Any) -> list[tuple[str, Table]]:
    tables = []
    for title, value in content.items() if isinstance(content, Mapping) else ():
        if (kind := _title(str(title))) and isinstance(value, Mapping | list | pd.DataFrame):
            check_frame(f"{source}, {title}", value)
            try:
                tables.append((kind, replace(read_frame(kind, pd.DataFrame(value)), source=f"{source}, {title}")))
            except (ValueError, TypeError, OverflowError):
                raise InputError(f"{source}: {title} must map each unit to a list, all of one length") from None
        elif isinstance(value, pd.DataFrame):
            log.warning("%s: the table %r is not read.", source, title)
    return tables


def _contents(case: Case, title: str, table: Table) -> tuple[Tables, Timeline | None]:
    table.refuse_unsaved()
    table = _in_steps(case, _by_hour_alone(case, table))
    if title in own_tables(case):
        wanted = [part.name for part in (case.network.links if title == "links" and case.network else case.storage)]
        frame, line = _wide(table, set(wanted), set(wanted))
        return {title: aligned(case, frame, f"table {title} of {table.source}", wanted)}, line
    names = {plant.name for plant in case.plants}
    if _is_long(table, names):
        tables, line = _long(case, table)
    else:
        frame, line = _wide(
            table, names, {own.name for own in (case.renewables if title == "renewables" else case.units)}
        )
        is_commitment = all(truth(str(value)) is not None for value in np.unique(frame.to_numpy()))
        tables = {title if title != "schedule" else "commitment" if is_commitment else "power": frame}
    parts = (part for kind, frame in tables.items() for part in _fitted(case, table.source, kind, frame))
    return dict(parts), line


def _hours(case: Case) -> list[str]:
    """As a saved result has them."""
    return [str(hour).removesuffix(".0") for hour in case.times.tolist()]


def _in_steps(case: Case, table: Table) -> Table:
    """Hours such as 3, 6, 9 become the numbers of the steps, if they are the case's own."""
    if case.step_minutes in (60, *SHORT_STEPS) or not table.rows or table.rows[0].cells[0] != "hour":
        return table
    steps = {hour: str(step) for step, hour in enumerate(_hours(case), 1)}
    given = [row.cells[0].removesuffix(".0") for row in table.rows[1:]]
    if set(given) != steps.keys():
        return table
    rows = [Row(row.number, [steps[hour], *row.cells[1:]]) for row, hour in zip(table.rows[1:], given, strict=True)]
    return replace(table, rows=[table.rows[0], *rows])


def _by_hour_alone(case: Case, table: Table) -> Table:
    """A saved result has stamps beside its hours. The hours decide, so that it can be checked against another week."""
    for n, row in enumerate(table.rows[:30]):
        if {"hour", "time"} <= set(titles := [key(cell) for cell in row.cells]):
            hour, time = titles.index("hour"), titles.index("time")
            body = [own.cells for own in table.rows[n + 1 : n + 25] if own.cells[hour][:1].isdecimal()]
            break
    else:
        return table
    if not are_stamps([cells[time] for cells in body]) or body[0][hour].removesuffix(".0") != _hours(case)[0]:
        return table
    if case.stamps is not None and not _is_same_time(own := as_text(case.stamps[:1])[0], first := body[0][time]):
        note = "%s: begins at %.40s, and the case at %s. Their hours are matched by number."
        log.warning(note, table.source, first, own)
    rows = [Row(number, [*cells[:time], *cells[time + 1 :]]) for number, cells in table.rows]
    return replace(table, rows=rows)


def _is_same_time(one: str, other: str) -> bool:
    """However they are written: a spreadsheet rewrites the dates of any file that it saves."""
    readings = (np.array(moments_of([one, other], day_first)) for day_first in (False, True))
    return any(np.allclose(own[:, 0], own[:, 1], rtol=0, atol=1e-3, equal_nan=True) for own in readings)


def _is_long(table: Table, names: set[str]) -> bool:
    """Whether a heading has a column of units. Where a unit is itself named so, what stands below it decides."""
    top = [row.cells for row in table.rows if any(row.cells)][:30]
    for cells, below in zip(top, [*top[1:], []], strict=False):
        found = {m[0].name: c for c, cell in enumerate(cells[:50]) if (m := recognised(cell, (_UNIT, *_KINDS)))}
        c = found.get("unit")
        if c is not None and len(found) > 1 and (cells[c] not in names or names.intersection(below[c : c + 1])):
            return True
    return False


def _wide(table: Table, names: set[str], needed: set[str]) -> tuple[pd.DataFrame, Timeline | None]:
    """A column for each unit, or a row for each."""
    rows = [row for row in table.rows if any(row.cells)]
    down = [n for n, row in enumerate(rows) if row.cells[0] in names]
    across = max((len(names.intersection(row.cells)) for row in rows[:30]), default=0)
    if rows and recognised(rows[0].cells[0], [_UNIT]) and down[-1:] == [len(rows) - 1] and len(rows) - 1 <= len(down):
        down, across = [1], 0  # the corner says so, even where units are numbered as the hours are
    elif down and names.intersection(rows[down[0] - 1].cells):
        down = []
    if down and down[0] > 0 and len(down) >= across:
        heading, *body = zip(*(row.cells for row in rows[down[0] - 1 :]), strict=True)
        turned = [Row(1, ["hour", *heading[1:]]), *(Row(n, list(cells)) for n, cells in enumerate(body, 2))]
        table = replace(table, source=f"{table.source} with its columns as rows", rows=turned)
    words = {"true": "1", "on": "1", "yes": "1", "false": "0", "off": "0", "no": "0"}
    rows = [Row(n, [c if c in names else words.get(c.lower(), c) for c in cells]) for n, cells in table.rows]
    found = sources_from(replace(table, rows=rows), names, signed=True, needed=needed)
    series = without_totals(table.source, found.read(), names)
    return pd.DataFrame({name: list(values) for name, values in series.items()}), found.timeline


def _long(case: Case, table: Table) -> tuple[Tables, Timeline | None]:
    """A row for each hour and unit, in any order."""
    faults = Faults()
    listing = Listing(table, (*_TIMES, _UNIT, *_KINDS), faults, others_allowed=True)
    faults.raise_any()
    first: dict[tuple[str, ...], Row] = {}
    cells: dict[tuple[tuple[str, ...], str], dict[str, Any]] = {}
    for row, values, _ in listing.records:
        time = tuple(values[name] for name in ("date", "hour") if name in values)
        first.setdefault(time, Row(row.number, list(time)))
        if cells.setdefault((time, values["unit"]), values) is not values:
            listing.fault(row, f"unit {values['unit']!r} has a second row for {' '.join(time)}")
    faults.raise_any()
    if not cells:
        raise InputError(f"{table.source}: has no rows under its heading")
    times = list(first)
    if all(len(time) == 1 and re.fullmatch(r"[a-z]?\d{1,15}", time[0], re.ASCII) for time in times):
        times.sort(key=lambda time: int(re.sub(r"\D", "", time[0])))
    labels = ("date", "hour")[-len(times[0]) :]
    line = timeline_of({listing.titles[label]: [time[c] for time in times] for c, label in enumerate(labels)})
    if broken := line.first_break():
        raise table.fault(first[times[broken[0]]], broken[1])
    units = list(dict.fromkeys(unit for _, unit in cells))
    if len(times) != case.steps or len(units) > 2 * len(case.sources) + 100:
        raise InputError(
            f"{table.source}: has {len(times):,} hours and {len(units):,} units, "
            f"and the case has {case.steps:,} and {len(case.sources):,}"
        )
    return {
        kind.name: pd.DataFrame(
            [[cells.get((time, unit), {}).get(kind.name) for unit in units] for time in times], None, units, float
        )
        for kind in _KINDS
        if kind.name in listing.titles
    }, line


def _fitted(case: Case, source: str, kind: str, frame: pd.DataFrame) -> Iterable[tuple[str, pd.DataFrame]]:
    """The table in the case's order, with any renewables' power apart."""
    faults, renewables = Faults(), [renewable.name for renewable in case.renewables]
    known = dict.fromkeys(plant.name for plant in case.plants)
    if len(folded := {name.casefold(): name for name in known}) == len(known):  # letter case tells no two apart
        renamed = frame.rename(columns=lambda name: folded.get(name.casefold(), name))
        frame = renamed if renamed.columns.is_unique else frame
    unserved = beside_plants(case, UNSERVED)
    for name in [name for name in frame.columns if name not in known and name != unserved][:20]:
        faults.add(f"{source}: {unknown_name('unit', name, known)}")
    if len(frame) != case.steps:
        faults.add(f"{source}: has {len(frame):,} hours, and the case has {case.steps:,}")
    parts = {kind: renewables if kind == "renewables" else case.unit_names}
    if kind == "power" and frame.columns.isin(renewables).any():
        parts["renewables"] = renewables
    if kind == "power" and (stores := [store.name for store in case.storage if store.name in frame.columns]):
        parts["storage"] = stores
    tables = {name: frame.reindex(columns=columns) for name, columns in parts.items()}
    for table in tables.values():
        for name, column in table.loc[:, table.isna().any()].items():
            where = "" if column.isna().all() else f" in hour {hour_of(case, column.isna().argmax())}"
            faults.add(f"{source}: has no {kind} for {name!r}{where}")
    if kind == "commitment":
        levels = tables[kind].to_numpy()
        for hour, n in np.argwhere(np.minimum(abs(levels), abs(levels - 1)) > 1e-5)[:20]:
            faults.add(
                f"{source}: {case.unit_names[n]!r} has {levels[hour, n]:g} in hour {hour_of(case, hour)}, not 0 or 1"
            )
        tables[kind] = tables[kind].round().abs()
    faults.raise_any()
    return tables.items()
