import numpy as np
import pytest
from hypothesis import given, settings
from strategies import brute_force, cases, random_case

import ucmodels as uc
from ucmodels.clock import Clock
from ucmodels.datasets import iberia
from ucmodels.methods.lagrangian.small_fleet import route as small_fleet
from ucmodels.result import Incumbent

# From a separate implementation, in MMBtu: each month's optimum lies between the two.
REFERENCE = [
    (7_842_152, 7_849_040),
    (8_484_235, 8_496_848),
    (6_819_073, 6_843_595),
    (7_426_328, 7_444_281),
    (7_139_199, 7_158_694),
    (8_485_233, 8_487_868),
    (8_831_579, 8_842_548),
    (8_579_632, 8_591_627),
    (9_616_401, 9_621_205),
    (7_131_431, 7_143_579),
    (7_574_610, 7_578_946),
    (6_073_341, 6_081_735),
]


def decomposed(case, gap=0.0):
    """The decomposition alone, with nothing to clip its bound."""
    best = Incumbent(case)
    small_fleet.solve(best, gap, Clock(), 1, "highs")
    return best


@pytest.mark.slow
@settings(max_examples=150)
@given(cases((1, 9), (2, 5), (3, 3), (2, 1), kinds=("exponential", "steps", "unordered", "piecewise")))
def test_the_bound_never_exceeds_the_enumerated_optimum(case):
    optimum, best = brute_force(case), decomposed(case)
    if optimum is None:
        assert best.schedule is None
    else:
        assert best.why_infeasible is None
        assert best.bound - 1e-6 <= optimum <= best.objective + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_never_exceeds_the_mip_optimum_over_a_day(seed):
    case = random_case(seed, units=4, hours=24).replace(balance="at_least")
    exact, best = uc.solve(case, method="mip", gap=0), decomposed(case)
    if exact.objective is None:
        assert best.schedule is None
    else:
        assert best.bound - 1e-6 <= exact.objective <= best.objective * (1 + 1e-6)


@pytest.mark.slow
def test_every_month_is_within_the_reference_interval_and_the_promised_gaps():
    gaps = []
    for month, (lowest, highest) in enumerate(REFERENCE, 1):
        result, price = uc.solve(f"iberia-2020-{month:02}", gap=0.005), iberia.fuel_prices()[month]
        assert (result.method, result.status, result.check.feasible) == ("decomposition", "optimal", True)
        assert result.bound / price <= highest
        assert result.objective / price >= lowest
        assert result.objective == result.check.cost
        gaps.append(result.gap)
    assert max(gaps) <= 0.005
    assert np.mean(gaps) <= 0.002


@pytest.mark.slow
def test_the_year_is_one_horizon():
    result = uc.solve("iberia-2020")
    assert (result.method, result.status, len(result.power)) == ("decomposition", "optimal", 8784)


def test_ten_slow_units_from_a_cold_start():
    week = uc.load("iberia-2020-05", hours=168)
    cold = {"initially_on": False, "initial_power": 0, "initial_hours": 2, "ramp_up": 90, "ramp_down": 70}
    extra = [unit.replace(name=f"{unit.name}2", **cold) for unit in week.units[:3]]
    result = uc.solve(week.replace(units=[*week.units, *extra]), demand=1.3 * np.array(week.demand))
    assert (result.method, result.status) == ("decomposition", "optimal")


def test_a_commitment_that_ramps_rule_out_is_repaired():
    """By its modes the slow unit could follow the step alone."""
    slow = uc.Unit(name="slow", p_max=100, ramp_up=20, marginal_cost=1, initially_on=True, initial_power=10)
    quick = uc.Unit(name="quick", p_max=100, marginal_cost=5, no_load_cost=10)
    best = decomposed(uc.Case(units=(slow, quick), demand=[10] * 8 + [50, 50]))
    assert best.objective == 80 + (30 + 20 * 5 + 10) + 50


def test_threads_do_not_change_the_result():
    one, two = (uc.solve("iberia-2020-01", hours=1500, threads=threads) for threads in (1, 2))
    assert (one.objective, one.bound) == (two.objective, two.bound)


@pytest.mark.slow
def test_a_tighter_gap_goes_on_to_branch_and_bound():
    case = uc.load("iberia-2020-03", hours=12)
    combined, plain = uc.solve(case, gap=0), uc.solve(case, gap=0, method="mip")
    assert (combined.method, combined.status) == ("decomposition+mip", "optimal")
    assert combined.objective == pytest.approx(plain.objective)


def test_a_formulation_is_solved_on_its_own_curves():
    case = uc.load("iberia-2020-11", hours=120)
    result = uc.solve(case, "montero.piecewise")
    charged = {unit.name: uc.formulation("montero.piecewise").startup.charged(unit) for unit in case.units}
    starts = result.check.starts
    difference = sum(charged[start.unit](start.hours_off) - start.cost for start in starts.itertuples())
    assert abs(difference) > 1
    assert result.objective == pytest.approx(result.check.cost + difference, abs=1e-3)


def test_where_its_assumptions_fail_auto_takes_the_mip(small):
    units = [small.units[0].replace(marginal_cost=-1), small.units[1]]
    assert uc.solve(small.replace(units=units), solver="highs").method == "mip"
    with pytest.raises(uc.InputError, match="doesn't apply"):
        uc.solve(small.replace(units=units), method="decomposition")
