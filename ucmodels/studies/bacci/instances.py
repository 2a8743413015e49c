"""The paper's six models and 15 instances. The files aren't part of the project, and our records of the runs are."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ucmodels.errors import InputError

MODELS = {
    "3-bin": "bacci.3bin",
    "DP": "bacci.dp",
    "p_t": "bacci.pt",
    "SU": "bacci.su",
    "SD": "bacci.sd",
    "SUSD": "bacci.susd",
}
SIZES = (10, 20, 50)
FOLDER = "or-library"  # of their records in a store
COPY = "UCMODELS_OR_LIBRARY"  # in the environment, where it names the folder of the instances


def instances(folder: str | PathLike[str] | None, sizes: Sequence[int] = SIZES) -> dict[str, Path | None]:
    """Each file's path by its name, or None without a folder, as `sweep` takes them."""
    if not (isinstance(sizes, list | tuple) and sizes and all(size in SIZES for size in sizes)):
        raise InputError(f"the fleet sizes must be a list of 10, 20 or 50, not {sizes!r}")
    names = [f"{size}_0_{number}_w.mod" for size in sizes for number in range(1, 6)]
    paths = {name: Path(str(folder)).expanduser().absolute() / name if folder else None for name in names}
    for path in paths.values():
        if path and not path.is_file():
            raise InputError(f"{path}: no such file. The folder must hold OR-Library's unit commitment instances.")
    return paths


def required_copy(folder: str | PathLike[str] | None) -> str | PathLike[str]:
    """The folder of the instances, for a grid that our records don't cover."""
    if not (folder := folder or os.environ.get(COPY)):
        raise InputError(
            "the paper profile solves OR-Library's unit commitment instances, which aren't part of the project. "
            f"Name their folder with -p folder FOLDER, or in the environment as {COPY}."
        )
    return folder
