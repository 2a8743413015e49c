"""Appendix C's fit as printed, on Gurobi: a check on the breakpoint search that replaces it."""

import numpy as np
import pandas as pd

from ucmodels.case import StartupCurve
from ucmodels.case.fitting import fit_segments
from ucmodels.case.frozen import Floats
from ucmodels.solvers import gurobi

FREE_LICENCE_HOURS = 40  # five variables an hour, and 200 allowed with a quadratic term


def fit_as_printed(curve: StartupCurve, segments: int, hours: int) -> Floats:
    """The fitted cost after 1 … `hours` hours off."""
    env = gurobi.environment()
    import gurobipy as gp

    t = np.arange(1, hours + 1)
    scale = float(curve(hours))  # costs near 1 let the big-M be small, and keep the tolerances from blurring a break
    target, big_m = curve(t) / scale, 2
    with gp.Model(env=env) as model:
        y, m, n = (model.addMVar(hours) for _ in range(3))
        m_changes, n_changes = (model.addMVar(hours, vtype="B") for _ in range(2))
        model.setObjective(1e4 * (y - target) @ (y - target))  # (42)
        model.addConstr(y == n + m * t)  # (43)
        model.addConstr(m[1:] <= m[:-1])  # (44)
        model.addConstr(n[:-1] <= n[1:])  # (45)
        model.addConstr(m[:-1] - m[1:] <= big_m * m_changes[1:])  # (46)
        model.addConstr(n[1:] - n[:-1] <= big_m * n_changes[1:])  # (47)
        model.addConstr(n_changes <= m_changes)  # (48)
        model.addConstr(m_changes.sum() <= segments - 1)  # (49)
        model.addConstr(m <= big_m * (segments - 1 - np.tri(hours) @ m_changes))  # (50)
        model.Params.MIPGap, model.Params.IntFeasTol, model.Params.FeasibilityTol = 1e-6, 1e-9, 1e-9
        model.optimize()
        return scale * np.array(y.X)


def against_search(curves: dict[str, StartupCurve], segments: int = 3, hours: int = FREE_LICENCE_HOURS) -> pd.DataFrame:
    """The squared error on each curve of the paper's fit, (42) to (50) on Gurobi, and of our shortest path."""
    t = np.arange(1, hours + 1)
    rows = {}
    for name, curve in curves.items():
        fits = {
            "printed programme": fit_as_printed(curve, segments, hours),
            "search": fit_segments(curve, segments, hours)(t),
        }
        rows[name] = {method: ((fit - curve(t)) ** 2).sum() for method, fit in fits.items()}
    return pd.DataFrame(rows).T.rename_axis("unit")
