"""Cases by bundled name, by path or from DataFrames, and back."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ucmodels.case import Case
from ucmodels.case.conventions import ROUNDING_MW
from ucmodels.case.features import EVERYTHING, require_supported
from ucmodels.case.series import each_series
from ucmodels.datasets.bundled import BUNDLED
from ucmodels.errors import InputError, unknown_name
from ucmodels.io.files import (
    case_name,
    files_in,
    first_bytes,
    looked_in,
    parse_json,
    unstamped,
    write_json,
    write_together,
)
from ucmodels.io.limits import (
    MAX_CASE_CELLS,
    SeriesCount,
    check_count,
    check_fleet,
)
from ucmodels.io.other_tools import or_library, pglib_instances
from ucmodels.io.other_tools.pglib import from_pglib, is_pglib
from ucmodels.io.other_tools.pypsa import folder as pypsa_folder
from ucmodels.io.other_tools.pypsa import netcdf as pypsa_netcdf
from ucmodels.io.other_tools.pypsa.network import from_pypsa
from ucmodels.io.other_tools.rts_gmlc import system as rts_gmlc
from ucmodels.io.other_tools.unitcommitment_jl.instance import from_unitcommitment_jl, is_unitcommitment_jl
from ucmodels.io.own.asked import Asked
from ucmodels.io.own.case_json import case_from_json, case_to_json
from ucmodels.io.own.case_layout import SETTINGS_BY_STEP, TABLES, VERSION, most_rows
from ucmodels.io.own.case_reader import from_tables, table_name
from ucmodels.io.own.case_writer import to_rows
from ucmodels.io.tabular.table import Table, csv_text, listed, read_frame
from ucmodels.io.tabular.workbooks import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, read_table, read_workbook, write_workbook
from ucmodels.notes import log

_MOST_LIKE_NOTES = 5
_EGRET = (
    "this is Egret's JSON, which isn't read. If Egret made it from pglib-uc or RTS-GMLC files, give those. Otherwise "
    "run `ucmodels export ieee118-00 FOLDER` for a template, and fill its tables from the file's elements: units and "
    "cost_steps from generator, bus_demand from load, lines from branch, and storage from storage."
)
_MATPOWER = (
    "this is a MATPOWER case, which isn't read: it has one hour, and no minimum times. Run `ucmodels export ieee118-00 "
    "FOLDER` for a template. Fill units from mpc.gen and mpc.gencost, buses from mpc.bus with Pd as the "
    "load_share, and "
    "lines from mpc.branch, and add a demand by hour. UnitCommitment.jl publishes MATPOWER's own cases with such data, "
    "and its files are read."
)


def read_case(source: str | Path | Mapping[str, Any], asked: Asked) -> Case:
    if isinstance(source, str) and source in BUNDLED:
        return as_asked(BUNDLED[source].load(source, asked.hours_to_read if asked.demand is None else None), asked)
    if isinstance(source, str) and source.startswith(pglib_instances.PREFIX) and not _exists(Path(source)):
        path = pglib_instances.instance(source)
        return as_asked(_read(path, Asked()).replace(name=f"{path.parent.name}-{path.stem}"), asked)
    with _few_like_notes():
        case = _from_frames(source, asked) if isinstance(source, Mapping) else _read(_found(source), asked)
    check_fleet("the tables" if isinstance(source, Mapping) else str(source), len(case.sources), case.steps)
    return case


def as_asked(case: Case, asked: Asked) -> Case:
    if asked.column is not None:
        raise InputError(f"case {case.name} has no table for --demand-column to pick from. Give one with --demand.")
    steps = len(asked.demand) if asked.demand is not None else (asked.hours_to_read or 0) / case.step_hours
    if steps > case.steps:  # a day's profile repeats
        SeriesCount(f"case {case.name}").expect(int(steps) * sum(1 for _ in each_series(case)))
    if asked.for_prices:
        case = case.replace(prices=(), reserve_mw=(), reserve_down_mw=())
    if asked.demand is not None:
        asked.require_hours((case := case.with_demand(asked.demand, asked.skipped)).hours)
    elif hours := asked.hours_to_read:
        case = case.with_hours(hours)
    return asked.begun(case)


@contextmanager
def _few_like_notes() -> Iterator[None]:
    """A habit that runs through a large fleet would otherwise fill the screen."""
    counts: Counter[str] = Counter()

    def admits(record: logging.LogRecord) -> bool:
        counts[record.msg] += 1
        return counts[record.msg] <= _MOST_LIKE_NOTES or not record.msg.startswith("Unit ")

    log.addFilter(admits)
    try:
        yield
    finally:
        log.removeFilter(admits)
    if more := sum(max(0, n - _MOST_LIKE_NOTES) for note, n in counts.items() if note.startswith("Unit ")):
        log.info("%d more notes like those on the units above are left out.", more)


def _found(source: str | Path) -> Path:
    path = Path(source)
    if not str(source) or not _exists(path):
        if isinstance(source, str) and len(path.parts) <= 1 and not path.suffix:
            raise InputError(f"{unknown_name('case', source, BUNDLED)} Nor is it a file or folder{looked_in(path)}.")
        raise InputError(f"{path}: no such file or folder{looked_in(path)}")
    return path


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _read(path: Path, asked: Asked) -> Case:
    suffix = path.suffix.lower()
    if path.is_dir():
        if source := rts_gmlc.source_folder(path):
            return as_asked(rts_gmlc.from_rts_gmlc(path, source), asked)
        if pypsa_folder.is_folder(path):
            return as_asked(from_pypsa(pypsa_folder.from_folder(path)), asked)
        return _ramps_noted(from_tables(str(path), case_name(path), _folder_tables(path, asked), asked))
    if suffix in WORKBOOK_SUFFIXES:
        sheets = read_workbook(
            path, lambda titles: {t: most_rows(name, asked.most_rows) for t in titles if (name := table_name(t))}
        )
        named = [(name, sheet) for title, sheet in sheets.items() if (name := table_name(title))]
        return _ramps_noted(from_tables(str(path), case_name(path), named, asked))
    if pypsa_netcdf.is_netcdf(start := first_bytes(path)):
        return as_asked(from_pypsa(pypsa_netcdf.from_netcdf(path)), asked)
    if start.startswith(b"MATLAB") or re.search(rb"function\s+mpc\b|mpc\.(version|baseMVA|bus)\s*=", start):
        raise InputError(f"{path}: {_MATPOWER}")
    if suffix in (".json", ".gz") or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"{", b"\x1f\x8b")):
        content = parse_json(path, is_unitcommitment_jl)
        if is_unitcommitment_jl(content):
            return as_asked(from_unitcommitment_jl(path, content), asked)
        if isinstance(content, dict) and "format" not in content and {"elements", "system"} <= content.keys():
            raise InputError(f"{path}: {_EGRET}")
        if is_pglib(content):
            return as_asked(from_pglib(path, content), asked)
        return as_asked(_ramps_noted(case_from_json(path, unstamped(path, content, "case", VERSION))), asked)
    if suffix == ".mod":
        return as_asked(or_library.read(path), asked)
    raise InputError(
        f"{path}: a case is a .json file, an .xlsx workbook, a folder of CSV files, a netCDF file or a .mod file"
    )


def _ramps_noted(case: Case) -> Case:
    """In some other tools, a start-up or shut-down limit takes the ramp's place in its hour. Here both hold."""
    for limit, ramp, hour in (("startup_limit", "ramp_up", "first"), ("shutdown_limit", "ramp_down", "last")):
        held = [
            f"{unit.name!r} to {unit.p_min + case.step_hours * getattr(unit, ramp):g} MW"
            for unit in case.units
            if limit in unit.model_fields_set
            and unit.p_min + case.step_hours * getattr(unit, ramp) < min(getattr(unit, limit), unit.p_max) - ROUNDING_MW
        ]
        if held and case.basis == "energy" and case.ramp_convention != "pypsa":
            log.info("In a run's %s hour, p_min + %s holds output below %s: %s.", hour, ramp, limit, listed(held, 3))
    return case


def _folder_tables(folder: Path, asked: Asked) -> Iterator[tuple[str, Table]]:
    files = files_in(folder, TABLE_SUFFIXES)
    if unread := [file.name for file in files if not table_name(file.stem) and file.suffix.lower() != ".txt"]:
        log.warning("%s: not read: %s. A case's tables are %s.", folder, listed(unread), listed(list(TABLES), 25))
    cells = 0
    for name, file in ((name, file) for file in files if (name := table_name(file.stem))):
        table = read_table(file, most_rows(name, asked.most_rows))
        cells += sum(len(row.cells) for row in table.rows)
        check_count(folder, cells, "or more cells in its tables", MAX_CASE_CELLS)
        yield name, table


def _from_frames(given: Mapping[str, Any], asked: Asked) -> Case:
    """Each table is a DataFrame or what makes one. A series may be a list, and the settings a dict."""
    tables = []
    for title, value in given.items():
        if not (name := table_name(str(title))):
            raise unknown_name("table", str(title), TABLES)
        try:
            tables.append((name, read_frame(name, _frame(name, value), most_rows(name, asked.most_rows))))
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"table {name}: can't be made a DataFrame ({error})") from None
    return _ramps_noted(from_tables("the tables", "case", tables, asked))


def _frame(name: str, value: Any) -> pd.DataFrame:
    if name == "case" and isinstance(value, Mapping | pd.Series):
        return pd.DataFrame(list(value.items()), columns=["setting", "value"], dtype=object)
    frame = pd.DataFrame(value)
    unnamed = isinstance(value, pd.Series) or list(frame.columns) == [0]
    return (
        frame.set_axis([name], axis="columns") if unnamed and name in ("demand", "prices", *SETTINGS_BY_STEP) else frame
    )


def to_frames(case: Case) -> dict[str, pd.DataFrame]:
    require_supported(case, EVERYTHING, "the layout of tables")
    return {name: pd.DataFrame(rows, columns=heading) for name, (heading, *rows) in to_rows(case).items() if rows}


def write_case(case: Case, path: Path) -> None:
    require_supported(case, EVERYTHING, "the format of case files")
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == ".json":
        left_out = {"units": {g: unit.unlimited_ramps for g, unit in enumerate(case.units)}}
        write_json(path, "case", VERSION, case_to_json(case, left_out))
    elif suffix == ".xlsx":
        write_workbook(path, to_rows(case))
    elif not suffix:
        stale = {name: [["hour"]] for name in TABLES if (path / f"{name}.csv").exists()}  # of an earlier export
        write_together({path / f"{name}.csv": csv_text(rows) for name, rows in (stale | to_rows(case)).items()})
    else:
        raise InputError(f"{path}: use .lp or .mps for the model, and .json, .xlsx or a folder's name for the case")
