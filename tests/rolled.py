"""Seeded random cases for a rolling horizon, and a quick exact solver for their many tiny windows."""

import numpy as np
from operations import FEATURES, random_system

import ucmodels as uc
from ucmodels.case.steps import per_step
from ucmodels.dispatch.hourly import dispatch
from ucmodels.methods.core.data import Data
from ucmodels.methods.core.problem import Core
from ucmodels.methods.core.solving import CoreSolver
from ucmodels.solvers.problem import Settings, unheard


def solved_whole(case, *_):
    """In place of `solve.run`: branch and bound with every unit-hour free, which spares building a model in linopy."""
    data = Data(per_step(case))
    core = Core(data, np.zeros(data.shape, bool), np.ones(data.shape, bool))
    values = CoreSolver(core, None, Settings(threads=1, report=unheard)).branch_and_bound(None).values
    impossible = values is None or (data.must_be_on & data.must_be_off).any()
    schedule = None if impossible else dispatch(case, core.on.at(values) > 0.5)
    about = {"case": case, "seconds": 0, "solver": "highs", "method": "mip", "formulation": "exact"}
    if schedule is None or not (check := schedule.checked(case)).feasible:
        return uc.Result(status="infeasible", objective=None, bound=None, **about)
    return uc.Result(
        status="optimal", objective=check.cost, bound=check.cost, check=check, **schedule._asdict(), **about
    )


def linear_system(seed, steps=10):
    """No unit has a commitment worth the name, so the relaxation is exact, and rolling should cost nothing."""
    rng = np.random.default_rng(seed)
    h = rng.choice([1, 1, 0.5])

    def sometimes(values, otherwise, chance=0.4):
        return values if rng.random() < chance else otherwise

    def series(*choices):
        return rng.choice(choices, steps).tolist()

    def store(name):
        size = rng.choice([40, 100, 400])
        ends = [{"cyclic": True}, {"initial_level": size}, {"initial_level": size / 2, "final_level": size / 2}, {}]
        return uc.Storage(
            name=name,
            bus="b",
            discharge_limit=sometimes(series(0, 50, 50), 50, 0.2),
            charge_limit=rng.choice([0, 20, 50]),
            capacity=sometimes([size, *series(size, size, size / 2)[1:]], size, 0.2),
            min_level=sometimes([0, 0, *series(0, 0, 0, size / 3)[2:]], 0),
            inflow=sometimes(series(0, 0, 20, 90), 0),
            charge_efficiency=sometimes(0.8, 1),
            discharge_efficiency=sometimes(0.9, 1),
            standing_loss=sometimes(0.03, 0, 0.2),
            spill_cost=sometimes(7, 0, 0.2),
            holding_cost=sometimes(0.3, 0, 0.2),
            **ends[rng.integers(4)],
        )

    units = [
        uc.Unit(
            name=name,
            bus=bus,
            p_max=60,
            min_up=h,
            min_down=h,
            marginal_cost=sometimes(series(cost, 2 * cost), cost),
            available=sometimes(series(60, 60, 30, 0), ()),
            emission_rate=rate,
        )
        for name, bus, cost, rate in (("coal", "a", 10, 1), ("gas", "a", 50, 0.4), ("oil", "b", 200, 0.7))
    ]
    first, last = h * rng.integers(3), h * (steps - rng.integers(3))
    budgets = [
        uc.Budget(name="cap", quantity="emissions", maximum=h * steps * rng.uniform(30, 70), from_hour=first),
        uc.Budget(name="take", quantity="energy", minimum=h * steps * 12, units=["oil"], to_hour=last),
    ]
    line = uc.Line(name="ab", from_bus="a", to_bus="b", reactance=1, limit=70)
    return uc.Case(
        units=units,
        demand=series(20, 50, 80, 110, 160),
        step_minutes=60 * h,
        reserve_mw=sometimes(series(0, 20), (), 0.3),
        renewables=sometimes([uc.Renewable(name="wind", bus="a", maximum=series(0, 30, 120))], []),
        storage=[store(name) for name in ("lake", "battery")[: rng.choice(3, p=[0.15, 0.5, 0.35])]],
        budgets=[budget for budget in budgets if rng.random() < 0.35],
        network=sometimes(uc.Network(lines=[line], load_shares={"a": 1, "b": 3}), None, 0.3),
        unserved_cost=sometimes(5000, None, 0.6),
    )


def committed_system(seed, steps=10):
    """With minimum times, ramps and outages, and often with no way to shed demand."""
    rng = np.random.default_rng(seed)
    features = [name for name in FEATURES if name != "steps" and rng.random() < (0.15 if name == "grid" else 0.5)]
    case = random_system(seed, 3, steps, features)
    if rng.random() < 0.5 and not case.network:
        return case.replace(unserved_cost=None, demand=0.7 * np.array(case.demand))
    return case.replace(unserved_cost=5000)


def windows_for(case, seed):
    """A window and an advance, in hours."""
    rng = np.random.default_rng(seed)
    window = int(rng.integers(1, min(5, case.hours)))
    return {"window": window, "advance": int(rng.integers(1, window + 1))}
