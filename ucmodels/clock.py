"""When to stop: a time limit, or Ctrl-C. Either lets the work end tidily with the best schedule so far."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self._began = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Time spent here isn't charged to the limit."""
        before = self.elapsed
        yield
        self._limit += self.elapsed - before

    @contextmanager
    def hearing_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C expires the clock. A second raises KeyboardInterrupt as usual."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return

        def expire(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, previous)

        signal.signal(signal.SIGINT, expire)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
