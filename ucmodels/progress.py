"""Progress bars on standard error. They show only on a terminal, and only once the work has taken a moment."""

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress(steps: Iterable[Any] | None, label: str, total: float | None = None, **style: Any) -> Any:
    return tqdm(steps, desc=label, total=total, disable=None, leave=False, delay=0.5, dynamic_ncols=True, **style)
