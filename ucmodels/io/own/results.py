"""A saved result: result.json holds all of it, and CSV files or sheets repeat the schedule and what follows from it."""

from collections.abc import Iterator
from dataclasses import MISSING, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from ucmodels.case import Case
from ucmodels.case.frozen import Faults
from ucmodels.case.stamps import as_text
from ucmodels.case.storage import STORAGE_TABLES
from ucmodels.dispatch.prices import result_prices
from ucmodels.errors import InputError
from ucmodels.evaluate.checker import UNSERVED, beside_plants
from ucmodels.history import COLUMNS, with_gaps
from ucmodels.io.files import json_text, read_json, unstamped
from ucmodels.io.limits import MAX_SHEETS, check_count, check_frame
from ucmodels.io.own.case_json import case_from_json, case_to_json
from ucmodels.io.own.result_workbook import is_workbook, whole_result
from ucmodels.io.tabular.names import as_headings
from ucmodels.io.tabular.table import csv_text
from ucmodels.notes import log
from ucmodels.result import Prices, Result, Schedule, hourly, own_tables
from ucmodels.solvers.problem import exceeds

VERSION = 3  # version 1 has no history, and version 2 no time stamps
_OWN_FILES = {name: f"{name}.csv" for name in STORAGE_TABLES} | {"links": "link_flows.csv"}
DERIVED_FILES = (
    *("schedule.csv", "costs.csv", "marginal_prices.csv", "bus_prices.csv", "flows.csv", "unserved.csv"),
    *("reserve_shortfall.csv", "budgets_used.csv", "windows.csv", *_OWN_FILES.values()),
)
_SUMMARY = (
    "status",
    "message",
    "objective",
    "bound",
    "gap",
    "exact_cost",
    "profit",
    "currency",
    "formulation",
    "method",
    "solver",
    "seconds",
)
_ROWS_AT_ONCE = 2000  # a year's schedule has over a million, and as Python objects they would take a gigabyte
_TABLES = ("commitment", "power")
_NESTED = ("case", "check", "tables", "model_prices", "history", "windows", *_TABLES)
_PLAIN: dict[str, Any] = {field.name: field for field in fields(Result) if field.name not in _NESTED}
_NEEDED = [name for name, field in _PLAIN.items() if field.default is MISSING and field.default_factory is MISSING]


def result_json(result: Result) -> str:
    content = {**result.to_dict(), **{name: getattr(result, name) for name in _PLAIN}}
    columns = {name: table.columns.name for name, table in result.tables.items()}
    if prices := result.model_prices:
        content["model_prices"] = prices if isinstance(prices, str) else [table.to_dict("list") for table in prices]
    if (history := result.history) is not None:
        content["history"] = history[COLUMNS].astype(object).where(history.notna(), None).to_dict("list")
    return json_text("result", VERSION, {**content, "tables": columns, "case": case_to_json(result.case)})


def derived_files(result: Result) -> dict[str, str]:
    """Those of DERIVED_FILES that the result has, with their text."""
    times = None if result.case.stamps is None else as_text(result.case.stamps)
    return {name: csv_text(_rows(result.case, table, times)) for name, table in derived_tables(result).items()}


def sheets_of(result: Result) -> dict[str, list[list[Any]]]:
    """The same tables for a workbook, after a summary, and the schedule's with a column for each unit."""
    case, figures = result.case, result.to_dict()
    summary = {"case": case.name, "horizon": case.horizon} | {name: figures.get(name) for name in _SUMMARY}
    wide = {"commitment": result.commitment, "power": result.power, "renewables": result.tables.get("renewables")}
    tables = {name: table for name, table in wide.items() if table is not None and not table.empty}
    tables |= {name.removesuffix(".csv"): table for name, table in derived_tables(result).items()}
    # A spreadsheet's dates have no zone, so stamps that have one stay text.
    stamps = case.stamps
    times = None if stamps is None else as_text(stamps) if stamps.tz else stamps.to_pydatetime()
    return {
        "summary": [
            ["figure", "value"],
            *([name, value] for name, value in summary.items() if value not in (None, "")),
        ],
        **{name: list(_rows(case, table, times)) for name, table in tables.items()},
    }


def derived_tables(result: Result) -> dict[str, pd.DataFrame]:
    if result.commitment is None:
        return {}
    tables = {"schedule.csv": _schedule(result)}
    tables |= {_OWN_FILES[name]: result.tables[name] for name in own_tables(result.case)}
    if result.windows is not None:
        tables["windows.csv"] = result.windows.set_index("begins")
    if result.check:
        check = result.check
        tables |= {"costs.csv": check.costs, "flows.csv": check.flows, "unserved.csv": check.unserved_by_bus}
        tables |= {"reserve_shortfall.csv": check.reserve_shortfall, "budgets_used.csv": check.budgets}
        try:
            prices = result_prices(result)
            tables |= {"marginal_prices.csv": prices.system, "bus_prices.csv": prices.buses}
        except InputError as why:
            log.info("No prices were written: %s.", why)
    return {name: table for name, table in tables.items() if table is not None and not table.empty}


def _schedule(result: Result) -> pd.DataFrame:
    """A row for each hour and unit. Renewables, storage and unserved demand have one too, so that each hour adds up."""
    assert result.commitment is not None and result.power is not None
    supplied = [result.power, result.tables.get("renewables")]
    if result.case.storage:
        supplied.append(result.tables["discharge"] - result.tables["charge"])
    if result.check and result.check.unserved is not None:
        supplied.append(result.check.unserved.to_frame(beside_plants(result.case, UNSERVED)))
    power = pd.concat(supplied, axis="columns")
    by_unit = {name: table for name, table in result.tables.items() if table.columns.name == "unit"}
    columns = {"on": result.commitment.astype(object), "power": power, **by_unit}
    rows = pd.MultiIndex.from_product([power.index, power.columns], names=["hour", "unit"])
    flat = {name: table.reindex(columns=power.columns).to_numpy().ravel() for name, table in columns.items()}
    return pd.DataFrame(flat, rows)


def _rows(case: Case, table: pd.DataFrame, times: Any) -> Iterator[list[Any]]:
    """With the heading. Any `times`, one for each step, stand beside the hours."""
    cells = table.set_axis(as_headings(table.columns), axis="columns").reset_index(allow_duplicates=True)
    if times is not None and table.index.names[0] == "hour":
        cells.insert(1, "time", pd.Series(np.array(times, object).repeat(len(table) // case.steps), dtype=object))
    yield list(cells.columns)
    for first in range(0, len(cells), _ROWS_AT_ONCE):
        some = cells.iloc[first : first + _ROWS_AT_ONCE].astype(object)
        yield from some.where(some.notna(), None).to_numpy().tolist()


def load_result(folder: str | PathLike[str]) -> Result:
    """Read the folder or workbook that `save_result` or `--out` wrote. The schedule is checked again."""
    path = Path(folder) / "result.json" if Path(folder).is_dir() else Path(folder)
    if is_workbook(path):
        content = unstamped(path, whole_result(path), "result", VERSION)
    else:
        content = read_json(path, "result", VERSION)
    missing = [name for name in ("case", *_TABLES, *_NEEDED) if name not in content]
    if missing:
        raise InputError(f"{path}: lacks {', '.join(missing)}")
    _check_sizes(path, content)
    case, plain = case_from_json(path, content["case"]), _plain_fields(path, content)
    if plain["objective"] is not None and plain["bound"] is not None and exceeds(plain["bound"], plain["objective"]):
        log.warning("%s: its bound of %s is above its own objective, so it is read as unknown.", path, plain["bound"])
        plain["bound"] = None
    plain["windows"] = _windows(path, content.get("windows"))
    plain["history"] = _history(path, content.get("history"))
    if content["commitment"] is None:
        return Result(case=case, **plain)
    try:
        on, power = (hourly(case, _by_unit(case, content[name])) for name in _TABLES)
        tables = {
            name: pd.DataFrame(content[name]).set_axis(on.index).rename_axis(columns=label)
            for name, label in content.get("tables", {}).items()
        }
        schedule = Schedule(on, power, tables)
        plain["model_prices"] = _prices(content.get("model_prices"), on.index)
        findings = None if plain.get("relaxed") else schedule.checked(case)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: the schedule doesn't fit the case ({error})") from None
    if findings and not findings.feasible:
        raise InputError(f"{path}: the schedule breaks the case's rules.\n{findings!r}")
    return Result(case=case, **schedule._asdict(), check=findings, **plain)


def _check_sizes(path: Path, content: dict[str, Any]) -> None:
    names, prices = content.get("tables"), content.get("model_prices")
    tables = [
        content.get(name) for name in (*_TABLES, "windows", "history", *(names if isinstance(names, dict) else ()))
    ]
    check_count(path, len(tables := tables + (prices if isinstance(prices, list) else [])), "tables", MAX_SHEETS)
    for table in tables:
        check_frame(str(path), table)


def _by_unit(case: Case, stored: Any) -> Any:
    return pd.DataFrame(stored)[case.unit_names].to_numpy() if case.units else np.zeros((case.steps, 0))


def _history(path: Path, stored: Any) -> pd.DataFrame | None:
    try:
        return None if stored is None else with_gaps(pd.DataFrame(stored))
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(f"{path}, history: must have equally long lists of numbers for {', '.join(COLUMNS)}") from None


def _windows(path: Path, stored: Any) -> pd.DataFrame | None:
    if stored is not None and not (isinstance(stored, list) and all(isinstance(row, dict) for row in stored)):
        raise InputError(f"{path}, windows: must be a list of objects")
    return None if stored is None else pd.DataFrame(stored)


def _prices(stored: Any, hours: pd.Index) -> Prices | str | None:
    if stored is None or isinstance(stored, str):
        return stored
    system, buses = (pd.DataFrame(table, hours, dtype=float) for table in stored)
    zones = system.columns[system.columns.str.startswith("reserve_price (")]
    return Prices(system[["price", "reserve_price", *zones]], buses.rename_axis(columns="bus"))


def _plain_fields(path: Path, content: dict[str, Any]) -> dict[str, Any]:
    faults, plain = Faults(), {}
    for name in (name for name in _PLAIN if name in content):
        with faults.at(f"{path}, {name}"):
            plain[name] = TypeAdapter(_PLAIN[name].type).validate_python(content[name])
    faults.raise_any()
    return plain
