"""Rows of text from CSV files and sheets, as people save them, and back."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ucmodels.errors import InputError
from ucmodels.io.files import read_bytes, read_text, replacing, write_text

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(\D|$))")
_FORMULA = re.compile(r"'*[=+\-@]")


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Every row of a file or sheet, with cells trimmed and padded to one width."""

    source: str
    rows: list[Row]
    comma_decimals_possible: bool = False
    point_decimals_certain: bool = False
    text_columns: tuple[int, ...] = ()  # a name such as "1,5" says nothing about decimals

    def fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.source}, row {row.number}: {cause}")

    @cached_property
    def _decimal_mark(self) -> str | None:
        """Told by any number that can be read only one way. None where all could be read either way."""
        if self.point_decimals_certain:
            return "."
        for row in self.rows:
            for cell in (cell for column, cell in enumerate(row.cells) if column not in self.text_columns):
                found = re.fullmatch(r"[-+]?[\d.,]*([.,])\d+", _SPACED.sub("", cell))
                if found and found[0].count(found[1]) == 1 and not _THOUSANDS[found[1]].fullmatch(found[0]):
                    return found[1]
        return None if self.comma_decimals_possible else "."

    def number(self, row: Row, column: int, label: str) -> float:
        cell = row.cells[column]
        if not cell:
            raise self.fault(row, f"{label} is missing")
        text, mark = _SPACED.sub("", cell).replace("−", "-"), self._decimal_mark
        if mark is None and any(pattern.fullmatch(text) for pattern in _THOUSANDS.values()):
            raise self.fault(
                row, f"{label} {cell!r} could hold thousands or decimals. Save it without thousands separators."
            )
        grouping = "." if mark == "," else ","
        whole, point, fraction = text.partition(mark or ".")
        if _THOUSANDS[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        text = "" if grouping in whole else f"{whole}{'.' * len(point)}{fraction}"
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.fault(row, f"{label} {cell!r:.40} is not a number")
        return float(text)


def key(heading: str) -> str:
    """A heading without its case, spacing or bracketed unit: "P max (MW)" gives "p_max"."""
    return re.sub(r"[\s_\-]+", "_", re.sub(r"[(\[].*[)\]]", "", heading).strip().lower())


def _rows(numbered: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    rows = [Row(number, [unicodedata.normalize("NFC", cell.strip()) for cell in cells]) for number, cells in numbered]
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    return [Row(row.number, [row.cells[c] if c < len(row.cells) else "" for c in used]) for row in rows]


def read_csv(path: Path, errors: str = "strict") -> Table:
    text = read_text(path, errors).rstrip("\x1a")
    lines = io.StringIO(text, newline="").readlines()
    declared = re.fullmatch(r"sep=(.)\s*", lines[0], re.IGNORECASE) if lines else None
    filled = [re.sub(r'"[^"]*"', "", line) for line in lines[bool(declared) :][:200] if line.strip()]
    # Tabs and semicolons come first, because the commas beside them may be decimal.
    common = (mark for mark in "\t;|," if 2 * sum(mark in line for line in filled) > len(filled))
    delimiter = declared[1] if declared else next(common, ",")
    if declared:
        lines[0] = "\n"
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = _rows((reader.line_num, [_unguarded(cell) for cell in cells]) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}") from None
    return Table(str(path), rows, comma_decimals_possible=delimiter != ",")


def read_workbook(path: Path) -> dict[str, Table]:
    from openpyxl import load_workbook

    content = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which aren't read
            book = load_workbook(content, read_only=True, data_only=True)
            sheets = {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book.worksheets}
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: not a readable Excel workbook ({error})") from None
    return {
        key(title): Table(
            f"{path}, sheet {title}",
            _rows(enumerate((["" if cell is None else str(cell) for cell in row] for row in rows), 1)),
            point_decimals_certain=True,
        )
        for title, rows in sheets.items()
    }


def _guarded(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_guarded(cell) for cell in row] for row in rows)
    write_text(path, text.getvalue())


def write_workbook(path: Path, sheets: dict[str, list[list[Any]]]) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                # openpyxl would run text that starts with "=", and would write only 16 digits of a number.
                cell = sheet.cell(r, c, repr(value) if isinstance(value, float) else value)
                if isinstance(value, str | float):
                    cell.data_type = "s" if isinstance(value, str) else "n"
        sheet.freeze_panes = "A2"
        for heading in sheet[1]:
            sheet.column_dimensions[heading.column_letter].width = max(12, len(heading.value) + 2)
    with replacing(path) as draft:
        book.save(draft)
