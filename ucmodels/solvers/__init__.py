"""Gurobi and HiGHS behind one problem type and one solution type."""

from ucmodels.errors import InputError
from ucmodels.notes import log
from ucmodels.solvers import gurobi, highs
from ucmodels.solvers.problem import Problem, Settings, Solution

SOLVERS = {"gurobi": gurobi, "highs": highs}


def choose(solver: str, problem: Problem) -> str:
    """Gurobi where the licence covers the problem, HiGHS otherwise. "auto" says which and why."""
    if solver == "highs":
        return solver
    obstacle = gurobi.obstacle(problem)
    if obstacle and solver == "gurobi":
        raise InputError(f"Gurobi can't solve this: {obstacle}. Use HiGHS (--solver highs), or a full Gurobi licence.")
    if obstacle:
        log.info("Using HiGHS: %s.", obstacle)
        return "highs"
    if solver == "auto":
        log.info("Using Gurobi: its licence covers this model.")
    return "gurobi"


def solve(solver: str, problem: Problem, settings: Settings) -> Solution:
    return SOLVERS[solver].solve(problem, settings)
