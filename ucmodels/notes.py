"""The one-line notes on what a solve is doing, such as which solver it chose and why.

They go to standard error, or in a live notebook to standard output, until the program sets up logging for itself.
To silence them, raise the level of the logger named "ucmodels".
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from ucmodels.progress import stream


class _UnlessConfigured(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not logging.getLogger().handlers:
            print(record.getMessage(), file=stream())


log = logging.getLogger("ucmodels")
log.addHandler(_UnlessConfigured())
if not log.level:
    log.setLevel(logging.INFO)


@contextmanager
def once_each() -> Iterator[None]:
    """For many solves in a row, whose notes would repeat."""
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        known = record.msg in seen
        seen.add(record.msg)
        return not known

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
