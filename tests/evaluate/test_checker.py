import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import cases, commitment_cost, energy_cost

import ucmodels as uc
from ucmodels.dispatch.hourly import dispatch
from ucmodels.result import hourly

POWER = {"base": [40, 50, 100, 30], "peak": [0, 0, 30, 0]}


def checked(case, power=POWER):
    return uc.check(case, pd.DataFrame(power) > 0, pd.DataFrame(power))


def broken(findings):
    return findings.violations[["unit", "hour", "rule"]].to_numpy().tolist()


def test_a_schedule_is_priced_as_by_hand(small):
    findings = checked(small)
    assert findings.feasible
    assert findings.costs.to_numpy().tolist() == [[600, 4400, 0, 0], [20, 1500, 90, 0]]
    assert findings.starts.to_numpy().tolist() == [["peak", 3, 3, 90]]


@pytest.mark.parametrize(
    ("unit", "change", "hour"),
    [
        (0, {"p_max": 90}, 3),
        (1, {"p_min": 35}, 3),
        (0, {"ramp_up": 49}, 3),
        (0, {"ramp_down": 69}, 4),
        (1, {"ramp_up": 19}, 3),
        (1, {"ramp_down": 19}, 4),
        (1, {"startup_limit": 29}, 3),
        (1, {"shutdown_limit": 29}, 3),
        (1, {"min_up": 2}, 4),
        (1, {"min_down": 4}, 3),
    ],
)
def test_each_rule_of_a_unit_is_caught(small, unit, change, hour):
    units = list(small.units)
    units[unit] = units[unit].replace(**change)
    assert broken(checked(small.replace(units=units))) == [[units[unit].name, hour, *change]]


def test_each_rule_of_the_system_is_caught(small):
    assert broken(checked(small.with_demand([41, 49, 130, 30]))) == [["", 1, "balance"], ["", 2, "balance"]]
    assert broken(checked(small.with_demand([41, 49, 130, 30]).replace(balance="at_least"))) == [["", 1, "balance"]]
    assert broken(checked(small.replace(reserve_fraction=0.2))) == [["", 3, "reserve"]]


def test_a_stop_in_hour_one_answers_to_the_initial_power(small):
    running = small.units[1].replace(initially_on=True, initial_power=40, shutdown_limit=30)
    assert broken(checked(small.replace(units=(small.units[0], running)))) == [["peak", 1, "shutdown_limit"]]


def test_output_while_off_is_caught(small):
    on = pd.DataFrame({"base": [1] * 4, "peak": [0] * 4})
    assert broken(uc.check(small, on, pd.DataFrame(POWER))) == [["peak", 3, "off"]]


@pytest.mark.parametrize("power", [{"base": [1] * 4}, {**POWER, "peak": [0, 0, np.nan, 0]}, {"base": [1], "peak": [1]}])
def test_a_malformed_schedule_is_refused(small, power):
    with pytest.raises(uc.InputError):
        checked(small, power)


@given(cases((3, 6)), st.sets(st.integers(0, 17), max_size=4))
def test_dispatch_and_checker_agree_with_the_row_by_row_lp(case, off):
    on = ~np.isin(np.arange(18), list(off)).reshape(6, 3)
    fixed = [commitment_cost(unit, pattern) for unit, pattern in zip(case.units, on.T.tolist(), strict=True)]
    energy, power = energy_cost(case, on.T.tolist()), dispatch(case, on)
    assert (power is None) == (energy is None) or None in fixed
    if power is not None:
        findings = uc.check(case, hourly(case, on), power.power)
        assert findings.feasible == (None not in fixed)
        assert None in fixed or findings.cost == pytest.approx(energy + sum(fixed))
