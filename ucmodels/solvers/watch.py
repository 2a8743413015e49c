"""Runs a solver beside the main thread, which stays free to show progress and to hear Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ucmodels.clock import Clock
from ucmodels.progress import progress

_BETWEEN_LOOKS = 0.2  # seconds
_THREAD_NAME = "ucmodels-solver"


def watch(
    label: str,
    run: Callable[[], object],
    cancel: Callable[[], object],
    gap: Callable[[], float],
    clock: Clock,
    patience: float = 1,
) -> bool:
    """Call `run`, and `cancel` if the clock is interrupted. Returns whether `run` ended.

    HiGHS hears no cancellation during presolve or its first LP, which can take minutes. After `patience` seconds it
    is left to stop by itself.
    """
    began, limit = time.perf_counter(), clock.remaining
    total = limit if 0 < limit < math.inf else None
    layout = "{desc}: {bar} {elapsed}{postfix}" if total else "{desc}: {elapsed}{postfix}"
    pool = ThreadPoolExecutor(1, _THREAD_NAME)
    running = pool.submit(run)
    try:
        with progress(None, label, total=total, bar_format=layout) as bar:
            while patience > 0 and not wait([running], timeout=_BETWEEN_LOOKS).done:
                if clock.interrupted:
                    cancel()
                    patience -= _BETWEEN_LOOKS
                bar.set_postfix_str(f"gap {gap():.2%}" if math.isfinite(gap()) else "", refresh=False)
                bar.update(min(time.perf_counter() - began, limit) - bar.n)
    finally:
        if not (ended := running.done()):
            cancel()
        pool.shutdown(wait=ended)
    if ended:
        running.result()
    return ended


def still_stopping() -> bool:
    return any(thread.name.startswith(_THREAD_NAME) for thread in threading.enumerate())
