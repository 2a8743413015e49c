"""The one-line notes on what a solve is doing, such as which solver it chose and why.

They go to standard error, until the program sets up logging for itself. To silence them, raise the level of the
logger named "ucmodels".
"""

import logging
import sys


class _UnlessConfigured(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not logging.getLogger().handlers:
            print(record.getMessage(), file=sys.stderr)


log = logging.getLogger("ucmodels")
log.addHandler(_UnlessConfigured())
if not log.level:
    log.setLevel(logging.INFO)
