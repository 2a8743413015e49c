"""The finished windows of a rolling horizon, a file each, from which a run that was cut short resumes."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucmodels.case import Case
from ucmodels.errors import InputError
from ucmodels.io.files import make_folder, parse_json, stamp, unstamped, write_text
from ucmodels.notes import log
from ucmodels.result import Prices, Schedule, Window

VERSION = 2  # which adds the checksum and the plan


class _DamagedError(InputError):
    """Unlike a file of a later release, such a file may be replaced."""


def _stored(table: pd.DataFrame) -> dict[str, Any]:
    return {"label": table.columns.name, "columns": table.columns.tolist(), "rows": table.to_numpy().tolist()}


def _table(stored: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame(stored["rows"], columns=pd.Index(stored["columns"], name=stored["label"]))
    return table if all(kind.kind in "bif" for kind in table.dtypes) else table.apply(pd.to_numeric)


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _content(path: Path) -> dict[str, Any]:
    try:
        whole = parse_json(path)
    except InputError as error:
        raise _DamagedError(str(error)) from None
    try:
        content = unstamped(path, whole, "window", VERSION)
    except InputError as error:
        is_later = isinstance(whole, dict) and isinstance(whole.get("version"), int) and whole["version"] > VERSION
        raise error if is_later else _DamagedError(str(error)) from None
    stated = content.pop("checksum", None)
    if (stated is not None or whole["version"] != 1) and stated != _checksum(content):
        raise _DamagedError(f"{path}: its content doesn't match its checksum")
    return content


def _window(path: Path, content: dict[str, Any]) -> Window:
    try:
        tables = {name: _table(table) for name, table in content["tables"].items()}
        schedule = Schedule(_table(content["commitment"]), _table(content["power"]), tables)
        prices = Prices._make(map(_table, content["prices"])) if content["prices"] is not None else None
        figures, spent = dict(content["figures"]), {name: float(own) for name, own in content["spent"].items()}
        float(figures["gap"] or 0)
        plan = None if (rows := content.get("plan")) is None else np.array(rows, dtype=bool, ndmin=2)
        return Window(schedule, prices, figures, [bool(own) for own in content["goes_on"]], spent, plan)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise _DamagedError(f"{path}: a part is missing, or is of the wrong kind") from None


def read_window(path: Path) -> Window:
    return _window(path, _content(path))


class SavedWindows:
    """Each case and set of `options` has a subfolder of its own, so that no run reads or replaces another's windows."""

    def __init__(self, folder: Path, case: Case, options: object) -> None:
        digest = hashlib.sha256(f"{case.model_dump_json(exclude_defaults=True)}{options!r}".encode()).hexdigest()
        self._folder, self._unbroken = folder / digest[:12], True
        make_folder(self._folder)
        if found := len(self._numbers()):
            log.info("Resuming from the %d window(s) in %s.", found, self._folder)

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:05}.json"

    def _numbers(self) -> list[int]:
        return sorted(int(path.stem) for path in self._folder.glob("*.json") if path.stem.isdecimal())

    def read(self, number: int, misfit: Callable[[Window], str | None]) -> Window | None:
        """Once one is missing or damaged, those after it began from another state."""
        path = self._path(number)
        self._unbroken &= path.exists()
        if not self._unbroken:
            return None
        try:
            content = _content(path)
            if why := misfit(window := _window(path, content)):
                raise _DamagedError(f"{path}: {why}")
        except _DamagedError as error:
            log.warning(
                "%s. This window is damaged, so it and those after it are solved again.", str(error).rstrip(".")
            )
            self._unbroken = False
            return None
        return window

    def write(self, number: int, window: Window) -> None:
        """It takes the place of all later windows too."""
        for later in (self._path(own) for own in self._numbers() if own > number):
            try:
                later.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"{later}: is out of date, and can't be deleted ({error.strerror})") from None
        on, power, tables = window.schedule
        content = {
            "figures": window.figures,
            "goes_on": window.goes_on,
            "spent": window.spent,
            "plan": None if window.plan is None else window.plan.astype(int).tolist(),
            "commitment": _stored(on),
            "power": _stored(power),
            "tables": {name: _stored(table) for name, table in tables.items()},
            "prices": window.prices and list(map(_stored, window.prices)),
        }
        stamped = stamp("window", VERSION) | {"checksum": _checksum(content)} | content
        write_text(self._path(number), json.dumps(stamped, ensure_ascii=False, allow_nan=False) + "\n")
