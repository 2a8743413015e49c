"""What the descent alone must see, before any dispatch corrects it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cores import ascended

import ucmodels as uc
from ucmodels.methods.lagrangian.large_fleet.descent import Descent
from ucmodels.methods.lagrangian.large_fleet.heuristic import PENALTY_WEIGHTS

pytestmark = pytest.mark.slow


def committed(case):
    with ThreadPoolExecutor(1) as workers:
        dual, _ = ascended(case, workers)
    descent = Descent(dual)
    paths = descent.balanced(0 * dual.solutions.paths, descent.first_requirements(), PENALTY_WEIGHTS)
    return (paths[np.argsort(dual.order)] > 0).tolist()


def test_a_dear_unit_runs_just_while_its_zone_needs_reserve():
    cheap = uc.Unit(name="cheap", p_max=200, marginal_cost=10)
    dear = uc.Unit(name="dear", p_min=5, p_max=50, marginal_cost=50, no_load_cost=100)
    case = uc.Case(
        units=[cheap, dear], demand=[80] * 3, reserves=[uc.Reserve(name="z", amount=[0, 9, 0], units=["dear"])]
    )
    assert committed(case) == [[True] * 3, [False, True, False]]


def test_with_storage_wind_behind_a_full_line_replaces_no_unit():
    network = uc.Network(
        lines=[uc.Line(name="l", from_bus="a", to_bus="b", reactance=1, limit=20)], load_shares={"b": 1}
    )
    unit = uc.Unit(name="g", p_max=100, marginal_cost=10, no_load_cost=50, bus="b")
    wind = uc.Renewable(name="wind", maximum=[100] * 2, bus="a")
    battery = uc.Storage(name="battery", capacity=1, charge_limit=1, discharge_limit=1, bus="b")
    case = uc.Case(units=[unit], demand=[80] * 2, renewables=[wind], network=network, storage=[battery])
    assert committed(case) == [[True] * 2]
