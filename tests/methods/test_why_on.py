"""Each reason on a case worked by hand, in which coal at 20 could replace gas at 50."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from operations import dispatch_cost, random_system, switching_cost

import ucmodels as uc

QUICK = {"gap": 0, "solver": "highs", "threads": 1}
COAL = uc.Unit(name="coal", p_max=100, marginal_cost=20, initially_on=True, bus="pit")
GAS = uc.Unit(name="gas", p_min=10, p_max=60, marginal_cost=50, bus="town")
OIL = uc.Unit(name="oil", p_max=60, marginal_cost=90, must_run=True, bus="town")
TIE = uc.Network(
    lines=[uc.Line(name="tie", from_bus="pit", to_bus="town", reactance=1, limit=70)], load_shares={"town": 1}
)
CAP = uc.Budget(name="cap", quantity="energy", maximum=60, units=["coal"])
WARM = {"initially_on": True, "initial_hours": 1}


def system(demand, gas=None, others=(), **fields):
    return uc.Case(units=[COAL, GAS.replace(**gas or {}), *others], demand=demand, **fields)


@pytest.mark.parametrize(
    ("case", "hour", "reasons", "words", "cost"),
    [
        (system([50], {"must_run": True}), 1, ["must run"], "must-run", math.inf),
        (system([50, 50], WARM | {"min_up": 3}), 2, ["minimum up time"], "run for 1 h", math.inf),
        (system([120]), 1, ["demand"], "output is 100 MW, and demand is 120", math.inf),
        (system([120], unserved_cost=150), 1, ["demand"], "unserved", 20 * 100),
        (system([120], others=[OIL]), 1, ["merit order"], "its 20 MW would cost 800 $", 800),
        (system([95], reserve_mw=[20]), 1, ["reserve"], "reserve is 5 MW, and 20 is needed", math.inf),
        (system([90], network=TIE), 1, ["line"], "tie carries 90 MW, and may carry 70", math.inf),
        (system([90], others=[OIL], network=TIE), 1, ["line"], "tie carries 90 MW", 800),
        (system([90], network=TIE, reserve_mw=[20]), 1, ["reserve", "line"], "tie carries", math.inf),
        (system([90], budgets=[CAP]), 1, ["budget"], "'cap' allows 60", math.inf),
        (system([150, 50], {"min_up": 2}, [OIL]), 2, ["minimum up time"], "after 1 h on, and needs 2", 2000 - 300),
        (system([50, 150], {"startup_limit": 10}, [OIL]), 1, ["ramp"], "startup_limit allows 10", 40 * 40 - 300),
        (system([90, 150], {"startup_limit": 10}), 1, ["ramp"], "hour 2 it produces 50 MW", math.inf),
        (system([150, 50, 150], {"min_down": 2}, [OIL]), 2, ["minimum down time"], "needs 2", 2000 - 300),
        (
            system([150, 50, 150], {"startup": 700}),
            2,
            ["restart"],
            "saves 300 $, and stopping and starting cost 700",
            400,
        ),
    ],
)
def test_each_reason(case, hour, reasons, words, cost):
    answer = uc.why_on(uc.solve(case, **QUICK), "gas", hour, **QUICK)
    assert answer.reasons.reason.tolist() == reasons and words in " ".join(answer.reasons.detail)
    assert (answer.low, answer.high) == pytest.approx((cost, cost))
    assert answer.alternative is None if cost == math.inf else not answer.alternative.commitment.gas[hour]


def test_a_unit_that_only_the_gap_leaves_on():
    case = system([50, 50])
    loose = replace(uc.solve(system([50, 50], {"status": [None, 1]}), **QUICK), case=case, bound=0.0)
    answer = uc.why_on(loose, "gas", 2, **QUICK)
    assert answer.reasons.reason.tolist() == ["gap"] and "saves 300 $" in repr(answer) and answer.high < 0.01


@pytest.mark.parametrize("seed", [3, 4])
def test_the_cost_is_that_of_enumeration_with_no_rule_excused(seed):
    case = random_system(seed, features=["outages", "steps", "storage"][: 1 + seed % 3])
    result, patterns = uc.solve(case, **QUICK), list(product([False, True], repeat=case.steps))
    t, g = np.argwhere(result.commitment.to_numpy())[-1]
    least = math.inf
    for choice in (choice for choice in product(patterns, repeat=2) if not choice[g][t]):
        if None not in (costs := [switching_cost(case, *own) for own in zip(case.units, choice, strict=True)]):
            least = min(least, sum(costs) + dispatch_cost(case, choice))
    answer = uc.why_on(result, case.unit_names[g], case.times[t], **QUICK)
    assert (answer.low, answer.high) == pytest.approx([least - result.objective] * 2, abs=0.01)


def test_times_across_a_change_of_the_clocks():
    stamps = pd.date_range("2024-10-27", periods=5, freq="h", tz="Europe/Madrid")
    result = uc.solve(system(pd.Series(50.0, stamps), {"must_run": True}), **QUICK)
    for when in (5, "Sunday 03:00", "sun 3:30", "2024-10-27 03:00", "2024-10-27T02:00Z", stamps[4]):
        assert "hour 5 (2024-10-27 03:00+01:00)" in repr(uc.why_on(result, "gas", when))
    for when, words in (
        ("2024-10-27 02:00", r"comes 2 times.*02:00\+02:00 or .*02:00\+01:00"),
        ("Monday 03:00", "is not in the case's 5 hours"),
        (0, "run from 1 to 5"),
        ("soon", "neither an hour"),
    ):
        with pytest.raises(uc.InputError, match=words):
            uc.why_on(result, "gas", when)


def test_refusals_and_a_rolled_result():
    case = system([150, 50, 150, 50], {"startup": 700})
    rolled = uc.solve(case, window=3, advance=1, **QUICK)
    assert uc.why_on(rolled, "gas", 2, **QUICK).low == pytest.approx(400)
    for result, unit, when, words in (
        (rolled, "gas", 4, "'gas' is off in hour 4"),
        (rolled, "gass", 1, "Did you mean gas"),
        (rolled, "gas", "Tuesday 03:00", "has no dates"),
        (replace(rolled, formulation="mine"), "gas", 1, "'mine' may have rules"),
    ):
        with pytest.raises(uc.InputError, match=words):
            uc.why_on(result, unit, when)
