"""Progress bars. They show only where a person is waiting, once the work has taken a moment."""

import sys
from collections.abc import Iterable
from typing import Any, TextIO

from tqdm import tqdm


def _in_live_notebook() -> bool:
    """In a kernel whose front end takes input, which a batch run's doesn't."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def stream() -> TextIO:
    """Where progress and notes go: standard error, except in a live notebook, which would paint that red."""
    return sys.stdout if _in_live_notebook() else sys.stderr


def progress(
    steps: Iterable[Any] | None, label: str, total: float | None = None, shown: bool = True, **style: Any
) -> Any:
    hidden = not (shown and (_in_live_notebook() or sys.stderr.isatty()))
    style = {"file": stream(), "leave": False, "delay": 0.5, "dynamic_ncols": True, **style}
    return tqdm(steps, desc=label, total=total, disable=hidden, **style)
