from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog
from strategies import brute_force, random_case

import ucmodels as uc
from ucmodels.experiments.records import Run
from ucmodels.experiments.silbernagl import systems
from ucmodels.experiments.store import Store
from ucmodels.formulations import OneBinStar, Temperature, ThreeBin
from ucmodels.formulations.model import columns, rows_of, to_problem
from ucmodels.formulations.silbernagl import is_extended
from ucmodels.io import germany, ieee118

FOUR = [f"silbernagl.{name}" for name in ("1bin", "1bin-star", "3bin", "temperature")]


@pytest.mark.parametrize("seed", range(8))
def test_at_tolerance_0_all_four_reach_the_enumerated_optimum(seed):
    case = random_case(seed + 50, kinds=("exponential",))
    if seed % 2:
        case = case.replace(units=[unit.replace(min_up=1, min_down=1) for unit in case.units])
        assert not is_extended(case)
    optimum = brute_force(case)
    for name in FOUR:
        result = uc.solve(case, name, method="mip", gap=0, solver="highs")
        if optimum is None:
            assert result.status == "infeasible"
        else:
            assert (result.bound, result.check.cost) == pytest.approx((optimum, optimum), rel=1e-5)


@pytest.mark.parametrize(("min_up", "min_down"), [(1, 1), (1, 2), (2, 1), (2, 2), (3, 2)])
def test_no_ramping_inequality_cuts_off_a_feasible_schedule(min_up, min_down):
    """Each row's worst case over every commitment, with outputs limited only as the case defines them."""
    limits = [(30, 30, 20, 20), (30, 25, 35, 30), (45, 10, 65, 30), (10, 45, 30, 65), (80, 80, 60, 60)]
    fields = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit")
    same = {"p_min": 20, "p_max": 100, "marginal_cost": 1, "min_up": min_up, "min_down": min_down}
    units = [uc.Unit(name=f"g{n}", **same, **dict(zip(fields, four, strict=True))) for n, four in enumerate(limits)]
    spare = uc.Unit(name="spare", p_max=1, marginal_cost=1, min_up=2)  # makes the model the extended one
    model = uc.build(uc.Case(units=[*units, spare], demand=[0] * 5), "silbernagl.1bin")
    families = (
        "ramp_up",
        "ramp_down",
        "fall_after_start",
        "fall_looking_ahead",
        "two_falls",
        "rise_before_stop",
        "two_rises",
    )
    problem, wanted = to_problem(model), rows_of(model, families)
    matrix, upper = problem.matrix[wanted].toarray(), problem.row_upper[wanted]
    assert np.isfinite(upper).all()
    for g, unit in enumerate(units):
        u, y, z, p = (columns(model, name)[:, g] for name in ("on", "start", "stop", "power"))
        own = matrix[:, p].any(axis=1)
        for on in map(np.array, product([0, 1], repeat=5)):
            runs = [(state, len(list(hours))) for state, hours in groupby([0] * 9 + on.tolist())][:-1]
            if any(length < (min_up if state else min_down) for state, length in runs):
                continue
            change = np.diff(on, prepend=0)
            starts, stops = change > 0, change < 0
            fixed = matrix[own][:, u] @ on + matrix[own][:, y] @ starts + matrix[own][:, z] @ stops
            step = np.eye(5) - np.eye(5, k=-1)
            reach = np.r_[
                np.where(starts, unit.startup_limit, unit.ramp_up), np.where(stops, unit.shutdown_limit, unit.ramp_down)
            ]
            # The rows are independent, so one LP with a copy of the outputs for each finds all their worst cases.
            copies = np.eye(own.sum())
            worst = linprog(
                -matrix[own][:, p].ravel(),
                np.kron(copies, np.vstack([step, -step])),
                np.tile(reach, len(copies)),
                bounds=[(20 * state, 100 * state) for state in on] * len(copies),
            ).x.reshape(-1, 5)
            assert (fixed + (matrix[own][:, p] * worst).sum(axis=1) <= upper[own] + 1e-6).all(), (unit, on)


def test_the_lp_bounds_rise_from_1bin_to_3bin():
    case = uc.load("germany-09", hours=16)
    case = case.replace(units=case.units[::8]).with_demand(np.array(case.demand) / 8 * np.tile([1, 1, 0.4, 0.4], 4))
    one, star, three = (uc.solve(case, name, relax=True, solver="highs").objective for name in FOUR[:3])
    assert one < star < three


def test_temp_and_3bin_have_the_printed_sizes():
    assert uc.build("germany-00", FOUR[3]).size[["variables", "constraints"]].tolist() == [96_336, 127_851]
    assert uc.build("germany-00", FOUR[2]).size[["variables", "constraints"]].tolist() == [634_435, 665_950]


@pytest.mark.parametrize("startup", [OneBinStar(), ThreeBin(), Temperature()], ids=repr)
def test_the_parts_work_on_another_base(startup):
    case = random_case(3, kinds=("exponential",))
    result = uc.solve(case, uc.formulation("montero.stairwise").replace(startup=startup), method="mip", gap=0)
    assert result.bound == pytest.approx(brute_force(case), rel=1e-5)


@pytest.mark.parametrize("name", FOUR[:3])
def test_steps_are_charged_within_their_tolerance(name):
    unit = uc.Unit(
        name="a",
        p_min=1,
        p_max=1,
        marginal_cost=0,
        initially_on=True,
        startup=uc.ExponentialCurve(hot=100, cold=900, time_constant=4),
    )
    result = uc.solve(
        uc.Case(units=[unit], demand=[0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1]), f"{name}@0.2", method="mip", gap=0
    )
    assert result.bound == pytest.approx(result.objective)
    assert 0.01 < abs(result.objective / result.check.cost - 1) <= 0.2


def test_a_start_is_heated_by_what_was_lost():
    table = systems.heating(uc.ExponentialCurve(hot=1, cold=2, time_constant=4), "1100011")
    assert table.heating.tolist() == pytest.approx([0, 0, 0, 0, 0, 1 - np.exp(-3 / 4), 0])


def test_a_model_too_large_for_memory_is_refused_and_a_grid_goes_on(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"total": 16e9}))
    with pytest.raises(uc.InputError, match=r"about 22,\d{3},\d{3} variables.* GB"):
        uc.build(uc.load("germany-00", hours=444), "silbernagl.3bin")
    runs = [Run(case="germany-00", formulation="silbernagl.3bin", hours=hours, method="mip") for hours in (444, 2)]
    assert [outcome.record.status for outcome in Store.live().outcomes(runs, "")] == ["too_large", "optimal"]


def test_the_data_passes_its_checks():
    assert sum(unit.p_max for unit in germany.units()) == pytest.approx(65_700, abs=50)
    assert germany.series().residual.agg(["min", "max"]).tolist() == pytest.approx([4000, 61_000], abs=500)
    assert (len(ieee118.network().lines), len(ieee118.network().buses), len(ieee118.network().load_shares)) == (
        186,
        118,
        91,
    )
    assert ieee118.series().load.agg(["mean", "max"]).tolist() == pytest.approx([3991.35, 5592], abs=0.01)
    assert ieee118.wind().groupby("hour").sum().loc[1:].to_numpy().mean() == pytest.approx(867.3, abs=0.05)
    assert uc.load("ieee118-13", hours=444).demand[168:] == uc.load("ieee118-00", hours=276).demand
