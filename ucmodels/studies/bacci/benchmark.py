"""The decomposition for quadratic costs, against the DP formulation's relaxation and as a user runs it."""

import os
import time
from pathlib import Path

from ucmodels import api, solvers
from ucmodels.clock import Clock
from ucmodels.datasets.bacci import SEEDS, case_name
from ucmodels.formulations.model import to_problem
from ucmodels.methods.lagrangian.quadratic.dual import Dual
from ucmodels.methods.lagrangian.quadratic.route import load_kernels
from ucmodels.progress import progress
from ucmodels.solvers import outer
from ucmodels.solvers.problem import Settings
from ucmodels.studies.bacci.instances import COPY, instances
from ucmodels.studies.benchmark.measure import markdown, solve

_PATIENCE = 10  # seconds for a relaxation by cuts


def _cases(units: int) -> list[str]:
    """The paper's instances, or generated ones if those aren't at hand."""
    if folder := os.environ.get(COPY):
        return [str(path) for path in instances(folder, [units]).values()]
    return [case_name(units, seed) for seed in SEEDS]


def dual_against_dp() -> str:
    """Both in one process, with the model built and the kernels loaded beforehand."""
    load_kernels()
    rows: list[list[object]] = []
    for name in progress(_cases(50)[:2], "Against DP"):
        case = api.load(name)
        began = time.perf_counter()
        bound = Dual(case, Clock()).root().bound
        ours = time.perf_counter() - began
        relaxed = api.solve(case, "bacci.dp", relax=True, solver="highs", threads=1)
        assert relaxed.objective
        theirs = relaxed.seconds - relaxed.build_seconds
        difference = f"{abs(1 - bound / relaxed.objective):.0e}"
        rows.append([Path(name).stem, f"{theirs:.1f}", f"{ours:.2f}", f"{theirs / ours:.0f}", difference])
    return markdown(["case", "DP on Clarabel (s)", "dual (s)", "times faster", "relative difference"], rows)


def fleets() -> str:
    load_kernels()
    rows: list[list[object]] = []
    for units in (10, 20, 50):
        runs = [solve(name, "--gap", 0.003, "--time-limit", 30) for name in progress(_cases(units), f"{units} units")]
        seconds, gaps = [run.seconds for run in runs], [run.answer["gap"] for run in runs]
        named = f"{Path(_cases(units)[0]).stem} and {len(runs) - 1} more"
        peak = f"{max(run.megabytes for run in runs):.0f}"
        rows.append([named, f"{min(seconds):.1f}–{max(seconds):.1f}", f"{min(gaps):.2%}–{max(gaps):.2%}", peak])
    return markdown(["cases", "process (s)", "gap proved", "peak memory (MB)"], rows)


def cones_against_cuts() -> str:
    case, rows = api.load(_cases(10)[0]), []
    for formulation in progress(("bacci.3bin", "bacci.pt", "bacci.sd", "bacci.dp"), "Cones against cuts"):
        problem, row = to_problem(api.build(case, formulation)).relaxed(), list[object]([formulation])
        for method in (solvers.clarabel.solve, outer.converge):
            clock = Clock(_PATIENCE)
            solved = method(problem, Settings(clock=clock, threads=1)).status == "optimal"
            row.append(f"{clock.elapsed:.2f}" if solved else f"over {_PATIENCE}")
        rows.append(row)
    return markdown([case.name, "cones on Clarabel (s)", "cuts on HiGHS (s)"], rows)


TABLES = {"quadratic-dual": dual_against_dp, "quadratic-fleets": fleets, "quadratic-relaxations": cones_against_cuts}
