"""What every notebook owes its reader, read from the committed files."""

import ast
import importlib
import json
import re
from types import SimpleNamespace

import pytest
from places import SAMPLES

from ucmodels.studies.layout import laid_out
from ucmodels.studies.notebooks import declared, experiments, profile_parameters
from ucmodels.studies.publish import shows_verdicts

CELLS = {name: json.loads(path.read_text("utf-8"))["cells"] for name, path in experiments().items()}
RELEASED = json.loads((SAMPLES / "released-parameters.json").read_text())
CHAPTERS = [name for name in CELLS if not shows_verdicts(name)]
HIDDEN = {"hide-input", "remove-input", "hide-cell", "remove-cell"}


def code(name, *tags):
    """The sources of the code cells, or of those that have one of the tags."""
    cells = [cell for cell in CELLS[name] if cell["cell_type"] == "code" and cell["source"]]
    return ["".join(cell["source"]) for cell in cells if not tags or set(tags) & set(cell["metadata"].get("tags", ()))]


@pytest.mark.parametrize("name", RELEASED)
def test_released_parameters_are_still_there(name):
    assert set(RELEASED[name].split()) <= set(declared(experiments()[name]))


@pytest.mark.parametrize("name", CELLS)
def test_one_visible_parameters_cell_with_a_comment_on_each(name):
    (cell,) = code(name, "parameters", "injected-parameters")
    assert cell not in code(name, *HIDDEN)
    lines = ["", *cell.splitlines()]
    for line in ast.parse(cell).body:
        assert (
            any("#" in text for text in lines[line.lineno : line.end_lineno + 1]) or lines[line.lineno - 1][:1] == "#"
        )


@pytest.mark.parametrize("name", [name for name in CELLS if "use_profile" in "".join(code(name))])
def test_the_standard_profile_is_what_the_parameters_cell_says(name):
    values, profiles = {}, {}
    imports = [line for line in ast.parse(code(name)[0]).body if isinstance(line, ast.Import | ast.ImportFrom)]
    exec(ast.unparse(imports) + "\n" + code(name, "parameters")[0], values)
    page = SimpleNamespace(use_profile=lambda namespace, **given: profiles.update(given))
    exec(next(cell for cell in code(name) if "use_profile" in cell), {**values, "page": page})
    standard = profiles["standard"]
    assert repr(standard) == repr({parameter: values[parameter] for parameter in standard})


@pytest.mark.parametrize("name", [name for name in CELLS if re.search(r'paper=|"paper":', "".join(code(name)))])
def test_a_paper_profile_says_how_long_it_takes_before_it_begins(name, caplog):
    profile_parameters(experiments()[name], "paper", fresh=False)
    assert re.fullmatch(rf"{name}: allow .*(hours?|minutes|days).* for the paper profile\.", caplog.messages[-1])


@pytest.mark.parametrize("name", CHAPTERS)
def test_most_cells_are_in_sight_and_exercises_have_folded_solutions(name):
    solutions = code(name, "solution")
    assert 2 <= len(solutions) <= 3 and set(solutions) <= set(code(name, "hide-cell"))
    assert len(code(name, *HIDDEN)) - len(solutions) < (len(code(name)) - len(solutions)) / 2


@pytest.mark.parametrize("name", CELLS)
def test_imports_are_in_sight_and_of_public_names(name):
    for cell in code(name):
        for node in ast.walk(ast.parse(cell)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert cell not in code(name, *HIDDEN) or cell in code(name, "solution")
            if isinstance(node, ast.Import):
                assert not [alias.name for alias in node.names if alias.name.startswith("ucmodels.")]
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("ucmodels"):
                assert re.fullmatch(r"ucmodels(\.formulations|\.chapters(\.\w+)?)?", node.module)
                assert {alias.name for alias in node.names} <= set(importlib.import_module(node.module).__all__)


@pytest.mark.parametrize("name", CELLS)
def test_it_is_laid_out_for_jupyterlab_as_make_notebooks_leaves_it(name):
    cells = [{**cell, "source": "".join(cell["source"])} for cell in CELLS[name]]
    assert laid_out(cells) == cells


@pytest.mark.parametrize("name", CELLS)
def test_a_citation_is_a_plain_link_since_jupyterlab_has_no_bibliography(name):
    assert not [cell["id"] for cell in CELLS[name] if "{cite" in "".join(cell["source"])]


def test_under_half_of_all_code_cells_are_hidden():
    assert sum(len(code(name, *HIDDEN)) for name in CELLS) < sum(len(code(name)) for name in CELLS) / 2
