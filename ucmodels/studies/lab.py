"""`ucmodels lab`: JupyterLab on the book's notebooks."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from ucmodels.errors import InputError
from ucmodels.io.files import write_together
from ucmodels.notes import log
from ucmodels.resources import DATA, INSTALLED, ROOT
from ucmodels.studies.notebooks import experiments


def copy_notebooks(folder: Path) -> None:
    """Into `folder`/notebooks, with the pages that they link to. A file that is already there is never replaced."""
    manual = [*ROOT.glob("book/*.md"), DATA / "README.md"]
    pages = {folder / path.relative_to(ROOT): path.read_bytes() for path in manual}
    copies = {folder / path.relative_to(ROOT): path.read_bytes() for path in experiments().values()}
    new = {path: content for path, content in copies.items() if not os.path.lexists(path)}
    kept = [path for path in copies if path.is_file() and path.read_bytes() != copies[path]]
    write_together(new | {path: content for path, content in pages.items() if not os.path.lexists(path)})
    if new:
        log.info("Copied %d notebook(s) into %s.", len(new), folder / "notebooks")
    if kept:
        listed = ", ".join(path.relative_to(folder).as_posix() for path in kept)
        log.info("Kept your own %s. Move one away to get the package's copy.", listed)


def start_lab(folder: Path | None, options: Sequence[str]) -> int:
    """A checkout's notebooks open in place, unless a folder is named. `options` are JupyterLab's own."""
    if not find_spec("jupyterlab"):
        raise InputError('JupyterLab is one of the book tools. In the project\'s folder: pip install ".[book]"')
    root = (folder or Path()).expanduser().resolve() if folder or INSTALLED else ROOT
    if root != ROOT:
        copy_notebooks(root)
    settings = Path(__file__).with_name("lab_settings")  # which open the manual's pages rendered, and not as source
    ours = ["--LabApp.default_url=/lab/tree/notebooks", f"--LabApp.app_settings_dir={settings}"]
    command = [sys.executable, "-m", "jupyterlab", *ours, *options]
    # So that the kernel is this environment's, which has the package, whatever else the user has installed.
    environment = {**os.environ, "JUPYTER_PREFER_ENV_PATH": "1"}
    if os.name == "posix":
        os.chdir(root)
        os.execve(sys.executable, command, environment)  # every signal then reaches JupyterLab itself
    with subprocess.Popen(command, cwd=root, env=environment) as lab:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is JupyterLab's to answer
        return lab.wait()
