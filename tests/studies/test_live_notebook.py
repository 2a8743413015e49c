"""What someone who works in a notebook sees: in JupyterLab, or on Colab."""

import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel

from ucmodels import InputError
from ucmodels.studies.layout import laid_out
from ucmodels.studies.notebooks import experiments
from ucmodels.studies.site import launch


@pytest.mark.slow
def test_a_mistake_shows_only_its_message_and_a_note_is_not_red():
    manager, client = start_new_kernel()

    def run(code, live=True):
        shown = []
        client.execute_interactive(code, allow_stdin=live, output_hook=shown.append)
        return [message["content"] for message in shown if message["msg_type"] in ("stream", "error")]

    try:
        run("import logging, ucmodels as uc; from ucmodels.chapters import Markdown")
        for mistake, words in {"uc.load('eight-unt')": "eight-unit", "uc.Unit(name='a', p_max=-1)": "p_max"}.items():
            (error,) = run(mistake)
            assert words in error["traceback"][0] and len(error["traceback"]) <= 2
        assert len(run("1 / 0")[0]["traceback"]) > 2
        note = "logging.getLogger('ucmodels').info('a note')"
        assert [run(note, live)[0]["name"] for live in (True, False)] == ["stdout", "stderr"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_solution_is_folded_and_labelled_after_one_empty_cell():
    red = [nbformat.v4.new_output("stream", name=name, text="a") for name in ("stderr", "stdout")]
    solution = nbformat.v4.new_code_cell("1 + 1", metadata={"tags": ["solution", "remove-stderr"]}, outputs=red)
    _, answer, folded = cells = laid_out([nbformat.v4.new_markdown_cell("An exercise."), solution])
    assert (answer["cell_type"], answer["source"], folded["source"]) == ("code", "", "# Solution\n1 + 1")
    assert folded["metadata"]["jupyter"] == {"source_hidden": True, "outputs_hidden": True}
    assert [output["name"] for output in folded["outputs"]] == ["stdout"]
    assert laid_out(cells) == cells


@pytest.fixture
def set_up(tmp_path):
    path = tmp_path / "primer.ipynb"
    shutil.copy(experiments()["guide.primer"], path)
    launch.add_set_up(path, "https://github.com/owner/name", "abc123")
    nbformat.validate(nbformat.read(path, 4))
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return "".join(next(cell for cell in cells if cell["cell_type"] == "code")["source"])


def test_a_launched_notebook_installs_its_commit_only_where_the_package_is_missing(set_up, monkeypatch):
    commands = []
    monkeypatch.setattr(subprocess, "run", lambda command, check: commands.append(command))
    exec(set_up, {})
    assert not commands
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "pandas", SimpleNamespace(__version__="2.2"))
    with pytest.raises(SystemExit, match="pandas was upgraded"):
        exec(set_up, {})
    assert commands[0][-1] == "ucmodels @ https://github.com/owner/name/archive/abc123.zip"


def test_a_repository_must_be_an_owner_and_a_name(monkeypatch):
    monkeypatch.setenv(launch.REPOSITORY, "https://github.com/owner/name")
    with pytest.raises(InputError, match="as owner/name"):
        launch.repository_url()
