import importlib
import inspect
import pkgutil
import re

import pytest

import ucmodels as uc
from ucmodels import chapters, formulations
from ucmodels.resources import ROOT
from ucmodels.solvers import gurobi

PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("book/*.md"))] if "```python" in page.read_text("utf-8")
]


def examples(page):
    return list(shown_output(page))


def shown_output(page):
    """What the page says that each example prints, or "" where it doesn't say."""
    return dict(re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", page.read_text("utf-8"), re.DOTALL))


def licensed():
    try:
        gurobi.size_limited()
    except uc.InputError:
        return False
    return True


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example, shown in shown_output(page).items():
        if "to_gurobi" not in example or licensed():
            exec(example, names)
            printed = capsys.readouterr().out
            assert not shown or printed.split() == shown.split()
    assert names["result"].check.feasible


@pytest.mark.parametrize("module", [uc, formulations, chapters], ids=lambda module: module.__name__)
def test_each_public_name_has_an_entry_and_an_example(module):
    page = ROOT / "book" / "api.md"
    entries = re.findall(rf"^\.\. auto(?!module)\w+:: {module.__name__}\.(\w+)$", page.read_text("utf-8"), re.MULTILINE)
    assert sorted(entries) == sorted(set(module.__all__) - {"DATA"})  # which its module's entry describes
    assert set(module.__all__) <= set(re.findall(r"\w+", "".join(examples(page))))


@pytest.mark.parametrize(
    "name", [f"ucmodels.chapters.{found.name}" for found in pkgutil.iter_modules(chapters.__path__)]
)
def test_each_of_a_papers_helpers_is_described_and_has_a_chapter_for_its_example(name):
    module = importlib.import_module(name)
    assert f".. automodule:: {name}\n   :members:" in (ROOT / "book" / "api.md").read_text("utf-8")
    for helper in module.__all__:
        value = getattr(module, helper)
        assert value.__doc__ if inspect.isroutine(value) or inspect.isclass(value) else f"`{helper}`" in module.__doc__
    text = "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/*/*.ipynb"))
    imported = re.findall(rf"from {name} import (\([^)]*\)|.*)", text)
    assert set(module.__all__) <= set(re.findall(r"\w+", " ".join(imported)))


def test_the_manual_names_only_files_that_exist():
    pages = [ROOT / "README.md", ROOT / "data" / "README.md", *ROOT.glob("book/**/*.md")]
    text = "".join(page.read_text("utf-8") for page in pages)
    named = set(re.findall(r"`((?:ucmodels|tests|notebooks|data|book)/[\w./-]*)`", text))
    assert len(named) > 10 and not [path for path in named if not (ROOT / path).exists()]
