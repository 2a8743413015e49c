"""Builds the book: copies its pages to _build/source, runs each notebook there, and calls Jupyter Book."""

import shutil
import subprocess
import sys
from pathlib import Path

from ucmodels.experiments.notebooks import execute, experiments, profile_parameters
from ucmodels.experiments.profiles import check_profile
from ucmodels.io.files import make_folder
from ucmodels.notes import log
from ucmodels.resources import DATA, ROOT

BUILD = Path("_build")


def build_book(profile: str, fresh: bool) -> Path | None:
    """The front page, or None if Sphinx warned or failed."""
    check_profile(profile)
    source = BUILD / "source"
    shutil.rmtree(source, ignore_errors=True)
    make_folder(source / "data")
    shutil.copytree(ROOT / "book", source / "book")
    shutil.copy(DATA / "README.md", source / "data")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, source)
    notebooks = experiments()
    for number, (name, notebook) in enumerate(notebooks.items(), 1):
        log.info("[%d/%d] %s", number, len(notebooks), name)
        execute(notebook, source / notebook.relative_to(ROOT), profile_parameters(notebook, profile, fresh))
    log.info("Building the HTML")
    command = ["build", str(source), "--path-output", ".", "--all", "-W", "-n", "--keep-going", "-q"]
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    built = subprocess.run([*jupyter_book, *command], stdout=subprocess.DEVNULL, check=False)
    return None if built.returncode else BUILD / "html" / "index.html"
