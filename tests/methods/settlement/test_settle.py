"""The accounts against examples worked by hand, and against enumeration."""

import logging
import math
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import operations
import pandas as pd
import pytest
from operations import Programme, add_unit, dispatch_cost, random_system, switching_cost

import ucmodels as uc
from ucmodels.clock import Clock
from ucmodels.methods.settlement.convex_hull import convex_hull

BASE = uc.Unit(name="base", p_max=100, marginal_cost=20, initially_on=True)
PEAK = uc.Unit(name="peak", p_min=20, p_max=50, marginal_cost=40, startup=500)
SEEDS = [0, 1, 7, 12, 13]  # each draws a feasible case, and together they have every feature
COLUMNS = ["revenue", "cost", "profit", "uplift", "lost_opportunity"]


def solved(case, *formulation, **options):
    return uc.solve(case, *formulation, **{"gap": 0, "solver": "highs", "threads": 1} | options)


def rows(accounts):
    return {name: pytest.approx(row, abs=1e-3) for name, *row in accounts[COLUMNS].itertuples()}


def balanced(accounts):
    books = accounts.books
    paid = pytest.approx(books.demand_pays + books.surplus_sold, abs=0.01)
    return accounts.revenue.sum() + books.congestion_rent == paid and books.revenue + books.congestion_rent == paid


def test_the_textbook_example_at_both_kinds_of_price():
    """Peak runs at its minimum, so base is marginal at 20. Peak's least average cost is 40 + 500 / 50 = 50.

    At 50, base would rather give 100 MW than 90, and peak loses 300. The 600 are the cost of 3,100 less the convex
    hull's 100 × 20 + 10 × 50.
    """
    result = solved(uc.Case(units=[BASE, PEAK], demand=[110]))
    marginal, hull = uc.settle(result), uc.settle(result, prices="convex_hull")
    assert marginal.prices.price.tolist() == [20] and hull.prices.price.tolist() == pytest.approx([50])
    assert rows(marginal) == {"base": [1800, 1800, 0, 0, 0], "peak": [400, 1300, -900, 900, 900]}
    assert rows(hull) == {"base": [4500, 1800, 2700, 0, 300], "peak": [1000, 1300, -300, 300, 300]}
    assert (marginal.books.demand_pays, hull.books.demand_pays) == pytest.approx((2200, 5500))
    assert type(hull.head()) is pd.DataFrame and len(pd.concat([marginal, hull])) == 4


def test_a_minimum_up_time_raises_the_convex_hull_price():
    """A start also brings a second hour at 20 MW, which loses 20 × (40 - 20): so 40 + (500 + 400) / 50 = 58."""
    result = solved(uc.Case(units=[BASE, PEAK.replace(min_up=2)], demand=[110, 60]))
    assert uc.settle(result, prices="convex-hull").prices.price.tolist() == pytest.approx([58, 20])


@pytest.mark.parametrize(("minutes", "weighting"), [(60, 1), (15, 1), (60, 4)])
def test_buses_and_zones_have_their_own_prices(minutes, weighting):
    """The line carries 60 MW at 20 to the town, where gas at 40 gives 30 MW to keep 20 in reserve, and oil the rest.

    So the town's price is oil's 70, and the reserve's is the 30 that gas forgoes. The rent is 60 × 50.
    """
    fleet = [("base", "hill", 100, 20), ("gas", "town", 50, 40), ("oil", "town", 50, 70)]
    units = [uc.Unit(name=n, bus=bus, p_max=mw, marginal_cost=c * weighting, must_run=True) for n, bus, mw, c in fleet]
    line = uc.Line(name="tie", from_bus="hill", to_bus="town", reactance=1, limit=60)
    case = uc.Case(
        units=units,
        demand=[100],
        step_minutes=minutes,
        cost_weighting=weighting,
        network=uc.Network(lines=[line], load_shares={"town": 1}),
        reserves=[uc.Reserve(name="local", amount=20, units=["gas"])],
    )
    accounts, hours = uc.settle(solved(case)), weighting * minutes / 60
    assert accounts.bus_prices.iloc[0].to_dict() == pytest.approx({"hill": 20, "town": 70})
    assert accounts.zone_prices.local.tolist() == pytest.approx([30])
    assert (accounts.revenue / hours).tolist() == pytest.approx([1200, 2100 + 600, 700])
    assert (accounts.books / hours).tolist() == pytest.approx([7600, 0, 4600, 3000])
    assert accounts.lost_opportunity.max() < 1e-4


def test_storage_and_wind_have_rows_and_a_price_takers_profit_is_its_objective():
    battery = uc.Storage(name="battery", discharge_limit=10, capacity=10, discharge_efficiency=0.9)
    wind = uc.Renewable(name="wind", maximum=[5, 5])
    result = solved(uc.Case(units=[BASE], storage=[battery], renewables=[wind], prices=[-10, 60]))
    accounts = uc.settle(result)
    assert accounts.profit.to_dict() == pytest.approx({"base": 4000, "wind": 300, "battery": 100 + 540})
    assert accounts.profit.sum() == pytest.approx(-result.objective) and balanced(accounts)
    alone = solved(uc.Case(storage=[battery], prices=[-10, 60]))
    assert rows(uc.settle(alone, prices="convex_hull")) == {"battery": [640, 0, 640, 0, 0]}


def test_a_quadratic_cost_is_priced_to_within_a_chord():
    """The average cost 500 / p + 40 + 0.5 p is least at p = √1000, where it is 40 + √1000."""
    result = solved(uc.Case(units=[BASE, PEAK.replace(quadratic_cost=0.5)], demand=[110]), method="mip")
    assert rows(uc.settle(result))["peak"] == [400, 1500, -1100, 1100, 1100]
    assert uc.settle(result, prices="convex_hull").prices.price[1] == pytest.approx(40 + math.sqrt(1000), abs=0.01)


def test_a_budget_that_binds_is_no_lost_opportunity():
    cap = uc.Budget(name="cap", quantity="energy", maximum=70, units=["base"])
    case = uc.Case(units=[BASE, PEAK.replace(startup=0)], demand=[110], budgets=[cap])
    assert rows(uc.settle(solved(case)))["base"] == [2800, 1400, 1400, 0, 0]


def options_of(case, unit):
    patterns = product([False, True], repeat=case.steps)
    return [(on, cost) for on in patterns if (cost := switching_cost(case, unit, on)) is not None]


def best_profit(case, unit, accounts):
    prices = accounts.bus_prices[unit.bus] if case.network else accounts.prices.price
    paid = {"up": accounts.prices.reserve_price, "down": 0 * prices}
    for zone in (zone for zone in case.reserves if zone.admits(unit.name, unit.bus)):
        paid[zone.direction] = paid[zone.direction] + accounts.zone_prices[zone.name]
    least = np.inf
    for on, switching in options_of(case, unit):
        lp, system = Programme(), defaultdict(list)
        add_unit(lp, case, unit, on, system)
        for (kind, price), t in product({unit.bus: prices, **paid}.items(), np.flatnonzero(on)):
            sold = lp.new(-np.inf, np.inf, -case.step_hours * price.iloc[t])
            lp.keep(0, 0, (1, sold), (-1, system[kind, t][0][1]))
        least = min(least, switching + lp.least())
    return -least


class Scaled:
    """A programme's rows, bounds and constant, all multiplied by a weight."""

    def __init__(self, lp, weight):
        self.lp, self.weight, self.constant = lp, weight, 0

    def new(self, low, high, cost=0):
        self.keep(low, high, (1, column := self.lp.new(-np.inf, np.inf, cost)))
        return column

    def keep(self, low, high, *terms):
        for sign, limit in ((1, high), (-1, -low)):
            if limit < np.inf:
                self.lp.keep(-np.inf, 0, *((sign * a, x) for a, x in terms), (-limit, self.weight))


def add_hull(lp, case, unit, _, system):
    """Balas's extended formulation, over every commitment."""
    weights = []
    for on, switching in options_of(case, unit):
        weights.append((1, weight := lp.new(0, 1, switching)))
        add_unit(scaled := Scaled(lp, weight), case, unit, on, system)
        lp.keep(0, 0, (1, lp.new(0, 1, scaled.constant)), (-1, weight))
    lp.keep(1, 1, *weights)


@pytest.mark.parametrize("seed", SEEDS)
def test_against_enumeration(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    case = random_system(seed, 3, 3, [name for name in operations.FEATURES if rng.random() < 0.4])
    result = solved(case, gap=0.5)
    for kind in ("marginal", "convex_hull"):
        accounts = uc.settle(result, prices=kind)
        assert balanced(accounts)
        for unit in () if case.budgets else case.units:
            own = accounts.loc[unit.name]
            assert own.profit + own.lost_opportunity == pytest.approx(best_profit(case, unit, accounts), abs=0.01)
    if not (case.budgets or case.storage):
        monkeypatch.setattr(operations, "add_unit", add_hull)
        hull = convex_hull(case, result.commitment.to_numpy() > 0, result.objective, Clock())
        assert hull.bound == pytest.approx(dispatch_cost(case, case.units), abs=0.01)
        assert accounts.lost_opportunity.sum() <= result.objective - hull.bound + 0.01


def test_a_rolled_result_keeps_its_zones_prices_through_a_file(tmp_path):
    """Base holds 30 MW back, which peak supplies for 20 more."""
    zone = uc.Reserve(name="z", amount=30, units=["base"])
    case = uc.Case(units=[BASE, PEAK], demand=[100, 110, 50, 100], reserves=[zone])
    uc.save_result(rolled := solved(case, window=2), tmp_path / "rolled.xlsx")
    for result in (rolled, uc.load_result(tmp_path / "rolled.xlsx")):
        assert uc.settle(result).zone_prices.z.tolist() == pytest.approx([20, 20, 0, 20])
        assert list(uc.marginal_prices(result)) == ["price", "reserve_price"]
    older = rolled.model_prices._replace(system=uc.marginal_prices(rolled))
    with pytest.raises(uc.InputError, match="without the prices of its reserve zones"):
        uc.settle(replace(rolled, model_prices=older))


def test_a_custom_model_is_settled_at_its_own_prices_and_says_what_it_lacks(caplog):
    def dearer(m, x, d):
        return 5 * x.power.sel(unit="peak")

    case = uc.Case(units=[BASE, PEAK], demand=[100], reserves=[uc.Reserve(name="z", amount=30, units=["base"])])
    result = solved(case, uc.formulation().replace(name="exact", extra=(dearer,)))
    accounts = uc.settle(result)
    assert (accounts.prices.price[1], accounts.zone_prices.z[1]) == pytest.approx((45, 25))
    assert accounts.lost_opportunity.isna().all() and "may have rules or costs" in caplog.text
    with pytest.raises(uc.InputError, match="no convex-hull prices: the formulation 'exact'"):
        uc.settle(result, prices="convex_hull")


def test_only_a_loose_schedule_gets_the_warning(small, caplog):
    result = solved(small)
    uc.settle(result), uc.marginal_prices(result)
    uc.settle(loose := replace(result, bound=0.991 * result.objective), prices="convex_hull")
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    uc.settle(loose), uc.marginal_prices(loose)
    assert caplog.text.count("a schedule with a gap of 0.90%") == 2


def test_what_cannot_be_settled_is_refused_by_name(small, caplog):
    result = solved(small)
    for changed, words in (
        (small, "not a Case"),
        (replace(result, relaxed=True), "LP relaxation"),
        (solved(small, demand=[999]), "has none: hour 1"),
        (replace(result, method="stochastic"), "stochastic scheduling"),
        (replace(result, case=small.model_copy(update={"basis": "power"})), "the power basis"),
    ):
        with pytest.raises(uc.InputError, match=words):
            uc.settle(changed)
    with pytest.raises(uc.InputError, match="Did you mean convex_hull"):
        uc.settle(result, prices="hull")
    assert uc.settle(result, time_limit=1e-9).lost_opportunity.isna().all() and "the time ran out" in caplog.text
    falls = PEAK.replace(startup=uc.StepCurve(hours=[1, 2], costs=[500, 100]))
    result = solved(uc.Case(units=[BASE, falls], demand=[110]))
    assert uc.settle(result).lost_opportunity.isna().tolist() == [False, True]
    with pytest.raises(uc.InputError, match="'peak': its start-up cost falls"):
        uc.settle(result, prices="convex_hull")
