from dataclasses import replace

import pandas as pd
import pytest
from operations import enumerated, random_system

import ucmodels as uc

QUICK = {"solver": "highs", "threads": 1}


def test_a_change_worked_by_hand_either_way_round(small):
    """Base gives 220 MWh."""
    dearer = small.replace(units=[small.units[0].replace(marginal_cost=21), small.units[1]])
    more, less = uc.difference(small, dearer, gap=0, **QUICK), uc.difference(dearer, small, gap=0, **QUICK)
    assert (more.low, more.high, less.low, less.high) == pytest.approx((220, 220, -220, -220))
    assert more.decided and repr(more) == "b costs 220 $ more than a" and repr(less) == "b costs 220 $ less than a"


@pytest.mark.parametrize("seed", [1, 3])
def test_the_range_holds_the_true_difference(seed):
    a = random_system(seed, features=["costs", "steps"])
    b = a.replace(carbon_price=11.05)
    found, true = uc.difference(a, b, **QUICK), enumerated(b) - enumerated(a)
    assert found.decided and found.low - 1e-4 <= true <= found.high + 1e-4


def loosely_solved(case):
    """With peak on throughout, and a bound well below the optimum."""
    stuck = uc.solve(case.replace(units=[unit.replace(must_run=True) for unit in case.units]), **QUICK)
    return replace(stuck, case=case, bound=6000.0)


def test_a_sign_that_the_gap_reverses_is_put_right(small):
    a, b = loosely_solved(small), uc.solve(small, demand=[40, 50, 131, 30], gap=0, **QUICK)
    assert b.objective < a.objective
    found = uc.difference(a, b, **QUICK)
    assert found.decided and 0 < found.low <= 50 + 1e-6 <= found.high + 2e-6


def test_an_undecided_range_says_why(small):
    same = uc.difference(small, small, **QUICK)
    assert not same.decided and abs(same.low) + abs(same.high) < 0.01 and "proved equal" in repr(same)
    loose = loosely_solved(small)
    late = uc.difference(loose, loose, time_limit=1e-9)
    assert (late.low, late.high) == (6000 - loose.objective, loose.objective - 6000) and "time limit" in late.message
    own = uc.difference(replace(loose, formulation="mine"), small, **QUICK)
    assert not own.decided and "your own model" in own.message


def test_what_has_no_proven_cost_is_refused_by_name(small):
    result = uc.solve(small, **QUICK)
    for b, words in (
        (replace(result, relaxed=True), "b is an LP relaxation"),
        (uc.solve(small, window=2, **QUICK), "b is of a rolling horizon"),
        (small.replace(currency="EUR"), "b in EUR"),
        (small.with_demand([40, 50, 999, 30]), "b is infeasible, so it has no cost: hour 3"),
    ):
        with pytest.raises(uc.InputError, match=words):
            uc.difference(result, b, **QUICK)


def test_the_advice_on_fitting_a_smooth_curve_works(small):
    with pytest.raises(uc.InputError, match=r"to startup_points .* uc\.fit_exponential") as refused:
        uc.solve(small, "silbernagl.temperature")
    advice, tables = str(refused.value).split("give it the startup ")[1].split(". ")[0], uc.to_tables(small)
    points = tables.pop("startup").rename(columns={"from_hours": "hours_off"})[["unit", "hours_off", "cost"]]
    moved = uc.load(tables | {"startup_points": points}).units[1].startup
    for curve in (eval(advice, {"uc": uc, "unit": small.units[1]}), moved):
        assert isinstance(curve, uc.ExponentialCurve) and 250 < curve(6) + curve(1) < 400


def test_a_plan_is_priced_under_every_rule_of_the_case(small):
    """To stop after hour 1, base must be down to 30 MW, so peak gives 10 there and 50 in hour 2, at 30 more each.

    Peak also pays 40 to start and 2 × 20 to run, and base saves 150. A forced status would excuse the 30 MW.
    """
    case = small.replace(units=[small.units[0].replace(shutdown_limit=30), small.units[1]], demand=[40, 50])
    plan = pd.DataFrame({"peak": [1, 1], "base": [1, 0]})
    found = uc.difference(uc.solve(case, gap=0, **QUICK), plan, **QUICK)
    assert found.decided and (found.low, found.high) == pytest.approx([60 * 30 + 40 + 40 - 150] * 2)
    assert found.b.power.base.tolist() == pytest.approx([30, 0]) and found.b.bound == pytest.approx(2100)
    assert uc.settle(found.b).cost.sum() == pytest.approx(2100 + 1730)
    assert "proved equal" in uc.difference(case, found.a.commitment, **QUICK).message
    with pytest.raises(uc.InputError, match=r"(?s)can't be followed.*hour 2"):
        uc.difference(case, plan.assign(peak=[1, 0]), **QUICK)
