"""The decomposition on the cases of Morales-España's Articles III and IV."""

from ucmodels.datasets.morales.energy_cases import MIXES
from ucmodels.progress import progress
from ucmodels.studies.benchmark.measure import markdown, measure

MARKET, HOURS = "ten-unit-market", 512 * 24
LIMIT = 60  # seconds for a replicated case


def _solves(
    cases: list[str], hours: int | None, options: str, repeats: int = 1
) -> tuple[list[dict[str, float]], float]:
    """Each case's result and the peak memory. A solve of two hours goes first, to load the libraries and kernels."""
    script = (
        "import json, ucmodels\n"
        f"ucmodels.solve({cases[0]!r}, hours=2, solver='highs', {options})\n"
        f"results = (ucmodels.solve(case, hours={hours}, solver='highs', {options}) for case in {cases!r})\n"
        "fields = ('seconds', 'build_seconds', 'objective', 'gap')\n"
        "print(json.dumps({'runs': [{name: getattr(result, name) for name in fields} for result in results]}))"
    )
    run = measure("-c", script, repeats=repeats)
    return run.answer["runs"], run.megabytes


def self_scheduling() -> str:
    (lp,), lp_memory = _solves([MARKET], HOURS, "formulation='morales.tc', relax=True")
    (path,), path_memory = _solves([MARKET], HOURS, "method='decomposition', gap=0", repeats=3)
    lp_seconds = lp["seconds"] - lp["build_seconds"]
    rows: list[list[object]] = [
        [method, f"{-run['objective']:,.2f}", f"{seconds:.2f}", f"{lp_seconds / seconds:.0f}", f"{memory:.0f}"]
        for method, run, seconds, memory in (
            ("TC's LP on HiGHS, without its build", lp, lp_seconds, lp_memory),
            ("shortest paths, with the checker", path, path["seconds"], path_memory),
        )
    ]
    return markdown(["method", "profit ($)", "solve (s)", "times faster", "peak memory (MB)"], rows)


def replicated() -> str:
    rows: list[list[object]] = []
    groups = [(test_set, mixes) for test_set in ("week", "x10") for mixes in (MIXES[:10], MIXES[10:])]
    for test_set, mixes in progress(groups, "Replicated cases"):
        cases = [f"replicated-{test_set}-{mix:02}" for mix in mixes]
        runs, memory = _solves(cases, None, f"gap=0.01, time_limit={LIMIT}")
        seconds, gaps = [run["seconds"] for run in runs], [run["gap"] for run in runs if run["gap"] is not None]
        proved = f"{min(gaps):.2%}–{max(gaps):.2%}" if gaps else "–"
        met = f"{sum(gap <= 0.01 for gap in gaps)} of {len(runs)}"
        rows.append(
            [f"{cases[0]} to {mixes[-1]}", met, f"{min(seconds):.1f}–{max(seconds):.1f}", proved, f"{memory:.0f}"]
        )
    return markdown(["cases", "within 1%", "solve (s)", "gap proved", "peak memory (MB)"], rows)


TABLES = {"self-scheduling": self_scheduling, "replicated-fleets": replicated}
