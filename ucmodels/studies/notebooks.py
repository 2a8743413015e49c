"""Runs the experiments' notebooks with papermill."""

import logging
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from ucmodels.errors import InputError, unknown_name
from ucmodels.io.files import make_folder
from ucmodels.notes import log
from ucmodels.resources import ROOT
from ucmodels.studies.layout import laid_out
from ucmodels.studies.profiles import check_profile

RESULTS = Path("results")


def experiments() -> dict[str, Path]:
    """Each notebook by its name: notebooks/montero/first-day.ipynb is "montero.first-day"."""
    return {f"{path.parent.name}.{path.stem}": path for path in sorted(ROOT.glob("notebooks/*/*.ipynb"))}


def _papermill() -> ModuleType:
    try:
        import papermill
    except ImportError:
        raise InputError('notebooks need the book tools. In the project\'s folder: pip install ".[book]"') from None
    return papermill


def with_values(cell: str, parameters: dict[str, Any]) -> str:
    """A parameters cell with other one-line values, and its comments as they were."""
    for name, value in parameters.items():
        line = re.compile(rf"^{name} = .*?(?=  #|$)", re.MULTILINE)
        cell = line.sub(f"{name} = {value!r}".replace("'", '"'), cell)
    return cell


def execute(source: Path, target: Path, parameters: dict[str, Any], for_book: bool = False) -> None:
    """Run a notebook in this Python, and save it. papermill adds a cell that sets the `parameters`.

    In the book they are written into the notebook's own cell instead, so that a reader who edits it changes the run.
    """
    papermill = _papermill()
    import nbformat
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    # With no folder to search, the only kernel is this interpreter's own, whatever else the user has installed.
    class OwnKernel(AsyncKernelManager):
        def _kernel_spec_manager_default(self) -> KernelSpecManager:
            return KernelSpecManager(kernel_dirs=[])

    make_folder(target.parent)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    notebook = nbformat.read(source, as_version=4)
    for cell in notebook.cells:
        if for_book and "parameters" in cell.metadata.get("tags", ()):
            cell.source = with_values(cell.source, parameters)
    try:
        notebook = papermill.execute_notebook(
            notebook,
            target,
            parameters={} if for_book else parameters,
            kernel_manager_class=OwnKernel,
            progress_bar={"desc": source.stem, "leave": False} if not for_book and sys.stderr.isatty() else False,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as error:
        cause = error.evalue if error.ename == "InputError" else f"{error.ename}: {error.evalue}"
        raise InputError(f"{target}, cell {error.exec_count}: {cause}") from None
    if any(cell.metadata.papermill.status != "completed" for cell in notebook.cells):
        raise KeyboardInterrupt  # papermill swallows it, and would pass half a notebook off as whole
    for holder in (notebook, *notebook.cells):  # this machine's paths and times
        holder.metadata.pop("papermill", None)
        holder.metadata.pop("execution", None)
    if for_book:
        notebook.cells = nbformat.from_dict(laid_out(notebook.cells))
    nbformat.write(notebook, target)


def declared(source: Path) -> list[str]:
    """The names in the notebook's parameters cell."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    return list(_papermill().inspect_notebook(source))


def paper_profile_takes(source: Path) -> str | None:
    """What the comment on the notebook's `profile` says to allow for the paper's grid."""
    comment = _papermill().inspect_notebook(source).get("profile", {}).get("help", "")
    return comment.partition(": allow ")[2] or None


def profile_parameters(source: Path, profile: str, fresh: bool) -> dict[str, Any]:
    check_profile(profile)
    names = declared(source)
    if profile == "paper":
        takes = paper_profile_takes(source)
        said = f"allow {takes} for the paper profile" if takes else "it has no larger size for the paper profile"
        log.info("%s.%s: %s.", source.parent.name, source.stem, said)
    return {name: value for name, value in {"profile": profile, "fresh": fresh}.items() if name in names}


def run_experiment(name: str, profile: str, fresh: bool, overrides: dict[str, str]) -> Path:
    """Run one notebook into results/. An override's value is read as YAML, so `[1, 2]` is a list."""
    known = experiments()
    if name not in known:
        raise unknown_name("experiment", name, known)
    parameters, names = profile_parameters(known[name], profile, fresh), declared(known[name])
    for parameter, text in overrides.items():
        if parameter not in names:
            raise unknown_name("parameter", parameter, names)
        parameters[parameter] = _value(parameter, text)
    target = RESULTS / f"{name}.ipynb"
    execute(known[name], target, parameters)
    return target


def _value(parameter: str, text: str) -> Any:
    import yaml

    for number in (int, float):  # YAML takes 08 and 1e-3 for text
        try:
            return number(text)
        except ValueError:
            pass
    try:
        return None if text == "None" else yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(f"the value {text!r} of {parameter} is not a number, a word or a [list]") from None
