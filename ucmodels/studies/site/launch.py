"""Binder and Colab, for the repository that publishes the book.

Both open a notebook from a branch, and Colab brings nothing else with it. The committed notebooks can't know where
they will be published, so the workflow runs this module, and pushes its copies of them to a branch of their own.
"""

import json
import os
import re
from pathlib import Path
from typing import Any

from ucmodels.errors import InputError
from ucmodels.studies.notebooks import experiments

BRANCH = "book-launch"
REPOSITORY = "UCMODELS_REPOSITORY"  # in the environment, as "owner/name" on GitHub

_SET_UP = """\
# Installs the package where it is missing, as on Colab.
import importlib.metadata
import importlib.util
import subprocess
import sys

if not importlib.util.find_spec("ucmodels"):
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "ucmodels @ {archive}"], check=True)
    importlib.invalidate_caches()
for library in ("numpy", "pandas", "scipy", "matplotlib"):
    if library in sys.modules and sys.modules[library].__version__ != importlib.metadata.version(library):
        raise SystemExit(f"{{library}} was upgraded. Restart the session, and run the notebook again.")"""


def repository_url() -> str | None:
    name = os.environ.get(REPOSITORY)
    if name and not re.fullmatch(r"[\w.-]+/[\w.-]+", name):
        raise InputError(f"{REPOSITORY} must be a repository on GitHub, as owner/name, not {name!r}")
    return f"https://github.com/{name}" if name else None


def add_buttons(app: Any, config: Any) -> None:
    if url := repository_url():
        services = {"binderhub_url": "https://mybinder.org", "colab_url": "https://colab.research.google.com"}
        buttons = {**services, "notebook_interface": "jupyterlab"}
        config.html_theme_options.update(repository_url=url, repository_branch=BRANCH, launch_buttons=buttons)


def add_set_up(path: Path, url: str, commit: str) -> None:
    """Puts a cell that installs that commit before the notebook's first."""
    notebook = json.loads(path.read_text("utf-8"))
    source = _SET_UP.format(archive=f"{url}/archive/{commit}.zip")
    cell: dict[str, Any] = {"cell_type": "code", "execution_count": None, "id": "set-up", "metadata": {}, "outputs": []}
    first = next(place for place, other in enumerate(notebook["cells"]) if other["cell_type"] == "code")
    notebook["cells"].insert(first, {**cell, "source": source.splitlines(keepends=True)})
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", "utf-8")


def main(commit: str) -> None:
    """Changes the checkout's notebooks in place."""
    if not (url := repository_url()):
        raise InputError(f"set {REPOSITORY} to the repository, as owner/name")
    for path in experiments().values():
        add_set_up(path, url, commit)
