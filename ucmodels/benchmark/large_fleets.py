"""The large-fleet decomposition on Germany and IEEE 118, and the temperature model."""

from ucmodels.benchmark.measure import build, markdown, solve
from ucmodels.experiments.silbernagl.grid import EVERY_WINDOW, case_names
from ucmodels.progress import progress

TEMP = "silbernagl.temperature"


def germany() -> str:
    solve("germany-00", "--hours", 2)  # compiles the kernels, if need be
    rows: list[list[object]] = []
    for hours in (72, 444):
        runs = [
            solve(name, "--hours", hours, "--gap", 0.005)
            for name in progress(case_names("germany", EVERY_WINDOW), "Windows")
        ]
        seconds, gaps = [run.seconds for run in runs], [run.answer["gap"] for run in runs]
        spans = [f"{min(seconds):.1f}–{max(seconds):.1f}", f"{min(gaps):.2%}–{max(gaps):.2%}"]
        rows.append([hours, *spans, f"{max(run.megabytes for run in runs):.0f}"])
    return markdown(["hours", "process (s)", "gap proved", "peak memory (MB)"], rows)


def against_temp() -> str:
    """Plain HiGHS is stopped once it has taken `patience` times as long."""
    rows: list[list[object]] = []
    for name, gap, patience in progress([("germany-00", 0.005, 40), ("ieee118-00", 0.01, 4)], "Against Temp"):
        ours = solve(name, "--gap", gap, "--solver", "highs")
        plain = solve(
            name, "--formulation", TEMP, "--method", "mip", "--solver", "highs", "--time-limit", patience * ours.seconds
        )
        over = "" if plain.answer["status"] == "optimal" else "over "
        reached = "no schedule" if plain.answer["gap"] is None else f"{plain.answer['gap']:.2%}"
        times = [f"{ours.seconds:.1f}", f"{ours.answer['gap']:.2%}", f"{over}{plain.seconds:.0f}", reached]
        rows.append([name, *times, f"{over}{plain.seconds / ours.seconds:.0f}"])
    return markdown(["case", "ucmodels (s)", "gap", "Temp on HiGHS (s)", "gap", "times faster"], rows)


def builds() -> str:
    run = build("germany-00", TEMP, 444)
    return markdown(
        ["formulation", "non-zeros", "build (s)", "process (s)"],
        [[TEMP, f"{run.answer['nonzeros']:,}", f"{run.answer['seconds']:.2f}", f"{run.seconds:.2f}"]],
    )


TABLES = {"germany-windows": germany, "germany-builds": builds, "against-temp": against_temp}
