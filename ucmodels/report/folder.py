"""A result's picture, and its folder, workbook or page. matplotlib is imported only once there is something to draw."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ucmodels.case import Case
from ucmodels.io.files import make_folder, write_together
from ucmodels.io.own.result_workbook import is_workbook, require_room, write_result
from ucmodels.io.own.results import DERIVED_FILES, derived_files, result_json, sheets_of
from ucmodels.result import Result

if TYPE_CHECKING:
    from ucmodels.report.style import Picture

PICTURE = "dispatch.png"


def plot(result: Result) -> "Picture":
    """The dispatch and the commitment as a matplotlib figure, which shows itself in a notebook."""
    from ucmodels.report.figures import schedule

    return schedule(result)


def _is_page(out: Path) -> bool:
    return out.suffix.lower() in (".html", ".htm") and not out.is_dir()


def _is_file(out: Path) -> bool:
    return is_workbook(out) or _is_page(out)


def prepare(case: Case, out: Path) -> None:
    """Refuses a place that couldn't take the case's result."""
    if is_workbook(out):
        require_room(case, out)
    make_folder(out.parent if _is_file(out) else out)


def windows_folder(out: Path) -> Path:
    return out.with_suffix(".windows") if _is_file(out) else out / "windows"


def _png(result: Result) -> bytes | None:
    from ucmodels.report.style import png

    return None if result.commitment is None else png(plot(result))


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    """Write result.json, the schedule, its costs, marginal prices and any line flows, and a picture into a folder.

    A path that ends in .xlsx gets them as one workbook. One that ends in .html gets a self-contained report, with
    the schedule, the prices, each plant's money and what the gap means. A report can't be loaded again.
    """
    prepare(result.case, folder := Path(folder))
    if _is_page(folder):
        from ucmodels.report.page import page

        write_together({folder: page(result)})
        return
    if is_workbook(folder):
        write_result(folder, sheets_of(result), result_json(result), _png(result))
        return
    files: dict[str, str | bytes] = {"result.json": result_json(result), **derived_files(result)}
    files |= {PICTURE: picture} if (picture := _png(result)) else {}
    replaces_a_result = (folder / "result.json").exists()
    write_together({folder / name: content for name, content in files.items()})
    for name in {*DERIVED_FILES, PICTURE} - files.keys() if replaces_a_result else ():
        (folder / name).unlink(missing_ok=True)
