"""When to stop: a time limit, or Ctrl-C. Either lets the work end tidily with the best schedule so far."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_OVERTIME = 1  # second
_MOMENT = 1e-3
_GRACE = 0.5  # seconds of closing work for which no time is set aside


class OutOfTimeError(Exception):
    """Ends work that has nothing to show unless it is finished."""


def _wall_time() -> float:
    return time.perf_counter()


class Clock:
    """One that runs `within` another also expires when that does.

    `now` reads the time that is charged to the limit, and `counts_cpu` says that this is CPU time.
    """

    def __init__(
        self,
        limit: float | None = None,
        within: "Clock | None" = None,
        now: Callable[[], float] = _wall_time,
        counts_cpu: bool = False,
    ) -> None:
        self._now, self.counts_cpu = now, counts_cpu
        self._began, self._within = now(), within
        self._limit, self._closing = math.inf if limit is None else limit, 0.0
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return self._now() - self._began

    @property
    def remaining(self) -> float:
        own = 0.0 if self.interrupted else max(0.0, self._limit - self._closing - self.elapsed)
        return min(own, self._within.remaining) if self._within else own

    @property
    def wall_remaining(self) -> float:
        """For a solver that can only watch the wall clock. A limit on CPU time has to interrupt it."""
        return math.inf if self.counts_cpu and not self.expired else self.remaining

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def overdue(self) -> bool:
        """So long past the limit that even the search for a first schedule must end."""
        return self.elapsed > self._limit + _OVERTIME

    def share(self, fraction: float) -> "Clock":
        """A clock for that much of the time that is left."""
        return Clock(fraction * self.remaining, self, self._now, self.counts_cpu)

    def left_of(self, limit: float | None) -> float | None:
        """Of a limit that began with this clock. Some is always left, and a limit that is invalid stays so."""
        return max(limit - self.elapsed, min(limit, _MOMENT)) if limit else limit

    def overtime(self) -> "Clock":
        """For closing work: it expires when this one is overdue, and doesn't heed Ctrl-C."""
        return Clock(max(0, self._limit + _OVERTIME - self.elapsed), None, self._now, self.counts_cpu)

    @contextmanager
    def closing_work(self) -> Iterator[None]:
        """Work that may have to be done once more after the clock expires, so that it must expire that much sooner."""
        before = self.elapsed
        yield
        self._closing = max(self._closing, self.elapsed - before - _GRACE)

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
