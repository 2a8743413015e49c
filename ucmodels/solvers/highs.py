"""HiGHS, through highspy."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Ended

from ucmodels.errors import InputError
from ucmodels.notes import log
from ucmodels.solvers import gurobi
from ucmodels.solvers.problem import Problem, Settings, Solution, unheard
from ucmodels.solvers.watch import Progress, watch

_SOLVED = (Ended.kOptimal, Ended.kObjectiveTarget)
_STOPPED = (Ended.kTimeLimit, Ended.kInterrupt, Ended.kSolutionLimit)
_NO_OPTIMUM = (Ended.kInfeasible, Ended.kUnboundedOrInfeasible, Ended.kUnbounded)
_COMPLETION_NODES = 500
_HASTY = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pool_soft_limit": 100,
}
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_find_analytic_centre": False,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
}
# HiGHS tells the size of what it searches only in its log.
_SEARCHED = re.compile(r"Solving MIP model with:\s+(\d+) rows?\s+(\d+) cols? \((\d+) binary, (\d+) .*\s+(\d+) nonzero")
_EFFORT = re.compile(r"^\W*[A-Za-z]?\s+(\d+)(k?)\s.*%.*\s(\d+)(k?)\s+[\d.]+s\s*$")  # a line of progress


def version() -> str:
    return f"HiGHS {highspy.Highs().version()}"


def load(problem: Problem, settings: Settings) -> highspy.Highs:
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "mip_rel_gap": float(settings.gap),
        "time_limit": float(settings.clock.wall_remaining),
        "threads": settings.threads,
        "objective_target": settings.target,
        **({"solver": "ipm", "presolve": "off", "run_crossover": "off"} if settings.interior else {}),
        **({"mip_max_nodes": settings.node_limit, **_HASTY} if settings.node_limit else {}),
        **({} if settings.heuristics else _NO_HEURISTICS),
        "mip_feasibility_tolerance": 1e-9 if settings.strict else None,
    }
    for name, value in options.items():
        if value is not None:
            highs.setOptionValue(name, value)
    rows, columns = problem.matrix.shape
    status = highs.passModel(
        columns,
        rows,
        problem.matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        problem.matrix.indptr.astype(np.int32),
        problem.matrix.indices.astype(np.int32),
        problem.matrix.data,
        problem.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError(
            "HiGHS refuses the model: its coefficients are out of range. Check the case's units of measure."
        )
    if problem.squares is not None:
        diagonal = np.arange(columns + 1, dtype=np.int32)
        triangular = int(highspy.HessianFormat.kTriangular)
        highs.passHessian(columns, columns, triangular, diagonal, diagonal[:-1], 2 * problem.squares)
    if settings.start:
        known = np.array(list(settings.start), dtype=np.int32)
        highs.setSolution(len(known), known, np.array(list(settings.start.values()), dtype=float))
    return highs


def solve(problem: Problem, settings: Settings) -> Solution:
    """The problem without its cones, if it has any."""
    is_mip = bool(problem.integer.any())
    with settings.meter.phase("building"):
        if is_mip and 0 < len(settings.start) < len(problem.cost):
            settings = replace(settings, start=completed(problem, settings))
        highs = load(problem, settings)
    if is_mip and settings.meter.traced:
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
    return run_watched(highs, settings, is_mip)


def completed(problem: Problem, settings: Settings) -> dict[int, float]:
    """A whole solution from a partial start, if there is one.

    HiGHS would do the same, but its callbacks would pass off that smaller problem's bounds as this one's.
    """
    lower, upper, known = problem.lower.copy(), problem.upper.copy(), list(settings.start)
    lower[known] = upper[known] = list(settings.start.values())
    gap = settings.gap if settings.heuristics else 0  # nothing else will mend a start that pays more than it must
    own = Settings(gap, settings.clock, settings.threads, node_limit=_COMPLETION_NODES, report=unheard)
    values = solve(replace(problem, lower=lower, upper=upper), own).values
    return {} if values is None else dict(enumerate(values.tolist()))


def run(highs: highspy.Highs) -> None:
    highs.run()
    if highs.getModelStatus() not in _SOLVED + _STOPPED + _NO_OPTIMUM:
        # An old basis can lead nowhere, and presolve can fail on long chains of small coefficients, such as a
        # temperature's decay. The interior-point method can stall.
        if highs.getOptionValue("solver")[1] == "ipm":
            log.info("HiGHS's interior-point method stalled, so its simplex method starts afresh. Both are timed.")
            highs.setOptionValue("solver", "simplex")
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.run()


def run_watched(highs: highspy.Highs, settings: Settings, is_mip: bool) -> Solution:
    progress = Progress(settings)

    def listen(event: Any) -> None:
        if is_mip:
            progress.hear(progress.so_far.objective, event.data_out.mip_dual_bound, event.data_out.mip_node_count == 0)
        if progress.cancelled:
            event.interrupt()

    def keep(event: Any) -> None:
        found, values = event.data_out, np.array(event.data_out.mip_solution)
        progress.hear(found.objective_function_value, progress.so_far.bound, at_root=False)
        progress.so_far = replace(progress.so_far, values=values, objective=found.objective_function_value)
        if settings.found:
            settings.found(values)

    def read_log(event: Any) -> None:
        if searched := _SEARCHED.search(event.message):
            rows, columns, binary, integer, nonzeros = map(int, searched.groups())
            settings.meter.note_presolved(columns, binary + integer, rows, nonzeros)
        elif effort := _EFFORT.match(event.message):  # in case the solver has to be left behind
            nodes, iterations = (int(effort[n]) * (1000 if effort[n + 1] else 1) for n in (1, 3))
            progress.so_far = replace(progress.so_far, nodes=nodes, iterations=iterations)

    def cancel() -> None:
        progress.cancelled = True

    def in_thread() -> None:
        run(highs)
        highs.resetThreadScheduler(False)  # the pool belongs to this thread, which ends here

    highs.clearCallbacks()
    for hook in [highs.cbMipInterrupt] if is_mip else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]:
        hook.subscribe(listen)
    highs.cbMipImprovingSolution.subscribe(keep)
    if settings.meter.traced:
        highs.cbLogging.subscribe(read_log)
    return read(highs, is_mip) if watch("HiGHS", in_thread, cancel, progress.bounds, settings) else progress.so_far


def read(highs: highspy.Highs, is_mip: bool) -> Solution:
    ended, info = highs.getModelStatus(), highs.getInfo()
    if ended in _NO_OPTIMUM:
        return Solution("infeasible")
    if ended not in _SOLVED + _STOPPED:
        raise InputError(f"HiGHS stopped with '{highs.modelStatusToString(ended)}'. Check the case's units of measure.")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible if is_mip else ended in _SOLVED
    objective, solution = info.objective_function_value if found else math.inf, highs.getSolution()
    return Solution(
        status="optimal" if ended in _SOLVED else "time_limit",
        values=np.array(solution.col_value) if found else None,
        objective=objective,
        bound=info.mip_dual_bound if is_mip else objective if found else -math.inf,
        nodes=max(0, info.mip_node_count),
        iterations=max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count),
        duals=np.array(solution.row_dual) if found and not is_mip else None,
    )


@contextmanager
def as_mps(problem: Problem) -> Iterator[Path]:
    """A passing file of the problem without its cones, for another solver to read. Its columns are c0, c1 and so on."""
    with TemporaryDirectory() as folder:
        write(replace(problem, cones=None, names=None), path := Path(folder) / "model.mps")
        yield path


def write(problem: Problem, path: Path) -> None:
    """Write an .lp or .mps file. HiGHS does it, so that no licence is needed."""
    if problem.cones:
        gurobi.write(problem, path)  # HiGHS has no cones
        return
    highs = load(problem, Settings())
    model = highs.getLp()
    if problem.names:
        model.col_names_, model.row_names_ = problem.names()
    highs.passModel(model)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS could not write the model")
