"""Keeps each notebook on one worker, and its comparison independent of the Gurobi licence at hand."""

import pytest

from ucmodels import InputError
from ucmodels.solvers import licence

NEEDS_GUROBI = {"gurobipy.ipynb"}


def pytest_collectstart(collector):
    """Standard error holds notes, such as the solver chosen and its licence's terms, and never a result."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)


def pytest_itemcollected(item):
    if item.path.suffix == ".ipynb":
        item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))


def pytest_collection_modifyitems(items):
    cells = [item for item in items if item.path.name in NEEDS_GUROBI]
    try:
        if cells:
            licence.size_limited()
    except InputError as why:
        for cell in cells:
            cell.add_marker(pytest.mark.skip(reason=str(why)))
