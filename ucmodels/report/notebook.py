"""What the notebooks show besides tables and figures."""

import inspect
import re
import sys
import textwrap
from typing import Any

from pydantic import ValidationError

from ucmodels.case.frozen import explained
from ucmodels.errors import InputError


class Markdown:
    """Prose whose figures come from the run."""

    def __init__(self, text: str) -> None:
        self.text = inspect.cleandoc(text)

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        """Two amounts in dollars would otherwise enclose a formula."""
        return (
            self.text
            if self.text.startswith("```")
            else re.sub(r"(?<=\d )([kM]?)\$(?=[\s.,;:)]|$)", r"\1\\$", self.text)
        )


def shorten_errors() -> None:
    """In IPython, a bad value for a `Unit` or a `Case` then reads like any other `InputError`, with no traceback."""

    def show(shell: Any, kind: Any, error: ValidationError, traceback: Any, tb_offset: Any = None) -> None:
        try:
            with explained(error.title):
                raise error
        except InputError:
            shell.showtraceback()

    if shell := "IPython" in sys.modules and sys.modules["IPython"].get_ipython():
        shell.set_custom_exc((ValidationError,), show)


def source(*functions: Any) -> Markdown:
    """The package's own code, so that a page can't drift from it."""
    code = "\n".join(textwrap.dedent(inspect.getsource(function)) for function in functions)
    return Markdown(f"```python\n{code}```")
