"""Runs a solver beside the main thread, which stays free to show progress and to hear Ctrl-C."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ucmodels.clock import Clock
from ucmodels.progress import progress


def watch(
    label: str, run: Callable[[], object], cancel: Callable[[], object], gap: Callable[[], float], clock: Clock
) -> None:
    """Call `run` to its end, and `cancel` if the clock is interrupted."""
    began, limit = time.perf_counter(), clock.remaining
    total = limit if 0 < limit < math.inf else None
    layout = "{desc}: {bar} {elapsed}{postfix}" if total else "{desc}: {elapsed}{postfix}"
    with ThreadPoolExecutor(1) as pool, progress(None, label, total=total, bar_format=layout) as bar:
        running = pool.submit(run)
        try:
            while not wait([running], timeout=0.2).done:
                if clock.interrupted:
                    cancel()
                bar.set_postfix_str(f"gap {gap():.2%}" if math.isfinite(gap()) else "", refresh=False)
                bar.update(min(time.perf_counter() - began, limit) - bar.n)
        except KeyboardInterrupt:
            cancel()
            raise
        running.result()
