"""What a case may have beyond the papers' basic one. Each optimum is worked out by hand."""

import pytest
from strategies import with_extras

import ucmodels as uc
from ucmodels.dispatch.hourly import dispatch

CHEAP = uc.Unit(name="cheap", p_min=10, p_max=100, marginal_cost=10, initially_on=True)
DEAR = uc.Unit(name="dear", p_min=20, p_max=100, marginal_cost=25, no_load_cost=100)
WIND = uc.Renewable(name="wind", maximum=(30, 200), minimum=(0, 5))
OPTIMA = {
    "must run": ({"units": (CHEAP, DEAR.replace(must_run=True)), "demand": (50,)}, 300 + 600),
    "steps": ({"units": (CHEAP.replace(cost_steps=((40, 20), (60, 90))), DEAR), "demand": (90,)}, 800 + 850),
    "renewable": ({"units": (CHEAP,), "demand": (50, 50), "renewables": (WIND,)}, 200),
    "reserve": ({"units": (CHEAP, DEAR), "demand": (90, 90), "reserve_mw": (0, 30)}, 900 + 700 + 600),
    "unserved": ({"units": (CHEAP,), "demand": (130,), "unserved_cost": 50}, 1000 + 1500),
    "prices": ({"units": (CHEAP, DEAR), "prices": (5, 30)}, -2000 - 400),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("feature", OPTIMA)
def test_the_optimum(feature, method):
    fields, optimum = OPTIMA[feature]
    result = uc.solve(uc.Case(**fields), gap=0, method=method)
    assert (result.objective, result.bound, result.check.cost) == pytest.approx((optimum,) * 3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_model_and_the_dispatch_agree(seed):
    case = with_extras(seed)
    model = uc.build(case, uc.formulation().replace(extra=(lambda *_: None,)))  # priced by the model, not the checker
    result = uc.solve(case, model.formulation, gap=0, solver="highs")
    output = dispatch(case, result.commitment.to_numpy() > 0)
    assert result.check.cost == pytest.approx(result.objective)
    assert uc.solve(case, gap=0).objective == pytest.approx(result.objective)
    assert output.checked(case).feasible and output.checked(case).cost == pytest.approx(result.objective)


def test_the_checker_knows_the_new_rules():
    case = uc.Case(units=(CHEAP.replace(must_run=True),), demand=(50, 50), renewables=(WIND,))
    found = uc.check(case, {"cheap": [1, 0]}, {"cheap": [10, 0]}, {"wind": [40, 50]})
    assert found.violations[["hour", "rule"]].to_numpy().tolist() == [[1, "renewable"], [2, "must_run"]]


def test_every_series_follows_the_horizon():
    day = tuple(range(24))
    case = uc.Case(units=(CHEAP,), prices=day, reserve_mw=day, renewables=(uc.Renewable(name="w", maximum=day),))
    longer = case.with_hours(26)
    assert longer.prices[-3:] == longer.reserve_mw[-3:] == longer.renewables[0].maximum[-3:] == (23, 0, 1)
