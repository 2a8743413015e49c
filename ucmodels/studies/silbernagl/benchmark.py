"""The large-fleet decomposition on Germany and IEEE 118, and the temperature model."""

from functools import partial

from ucmodels.progress import progress
from ucmodels.studies.benchmark.measure import Measured, gap_of, markdown, seconds_of, solve, warm_up
from ucmodels.studies.silbernagl.grid import EVERY_WINDOW, case_names

TEMP = "silbernagl.temperature"
LIMIT = 120  # seconds for the decomposition


def windows(system: str, horizons: tuple[int, ...], gap: float) -> str:
    warm_up()
    rows: list[list[object]] = []
    for hours in horizons:
        runs = [
            solve(name, "--hours", hours, "--gap", gap, "--time-limit", LIMIT)
            for name in progress(case_names(system, EVERY_WINDOW), "Windows")
        ]
        seconds, gaps = [run.seconds for run in runs], [run.answer["gap"] for run in runs]
        proved = "not all scheduled" if None in gaps else f"{min(gaps):.3%}–{max(gaps):.3%}"
        rows.append([hours, f"{min(seconds):.1f}–{max(seconds):.1f}", proved, f"{max(r.megabytes for r in runs):.0f}"])
    return markdown(["hours", "process (s)", "gap proved", "peak memory (MB)"], rows)


def against_temp() -> str:
    """Plain HiGHS is stopped once it has taken `patience` times as long."""

    def outcome(run: Measured) -> list[str]:
        return [seconds_of(run), gap_of(run)]

    rows: list[list[object]] = []
    races = [("germany-00", 444, 0.001, 10), ("ieee118-00", 72, 0.01, 5)]
    for name, hours, gap, patience in progress(races, "Against Temp"):
        shared = (name, "--hours", hours, "--solver", "highs")
        ours = solve(*shared, "--gap", gap, "--time-limit", LIMIT)
        if ours.answer["status"] != "optimal":
            rows.append([name, hours, *outcome(ours), "not run", "", ""])
            continue
        plain = solve(*shared, "--formulation", TEMP, "--method", "mip", "--time-limit", patience * ours.seconds)
        rows.append([name, hours, *outcome(ours), *outcome(plain), seconds_of(plain, per=ours.seconds)])
    return markdown(["case", "hours", "ucmodels (s)", "gap", "Temp on HiGHS (s)", "gap", "times faster"], rows)


TABLES = {
    "germany-windows": partial(windows, "germany", (444,), 0.001),
    "ieee118-windows": partial(windows, "ieee118", (72,), 0.01),
    "against-temp": against_temp,
}
