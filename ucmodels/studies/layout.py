"""How a published notebook is laid out for those who open it in JupyterLab. `make notebooks` applies this."""

from copy import deepcopy
from typing import Any

Cell = dict[str, Any]
LABEL = "Solution"


def _tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def _fold(solution: Cell) -> None:
    """JupyterLab shows a folded cell's first line, and the book its prompt."""
    source = "".join(solution["source"])
    solution["source"] = source if source.startswith(f"# {LABEL}\n") else f"# {LABEL}\n{source}"
    metadata = solution["metadata"]
    metadata["tags"] = list(dict.fromkeys([*_tags(solution), "hide-cell"]))
    metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    metadata["cellView"] = "form"  # Colab's way to fold it
    metadata.setdefault("mystnb", {}).update(code_prompt_show=LABEL, code_prompt_hide=LABEL)


def _answer_cell(solution: Cell) -> Cell:
    metadata = {"tags": ["answer", "remove-cell"]}
    empty: Cell = {"cell_type": "code", "execution_count": None, "outputs": [], "source": ""}
    return {**empty, "id": f"answer-{solution['id']}"[:64], "metadata": metadata}


def laid_out(cells: list[Cell]) -> list[Cell]:
    """Each solution is folded, after an empty cell for the answer. Notes that the book hides aren't stored in red."""
    found: list[Cell] = []
    for cell in deepcopy(cells):
        if "remove-stderr" in _tags(cell):
            cell["outputs"] = [output for output in cell["outputs"] if output.get("name") != "stderr"]
        if "solution" in _tags(cell):
            _fold(cell)
            if "answer" not in _tags(found[-1]):
                found.append(_answer_cell(cell))
        found.append(cell)
    return found
