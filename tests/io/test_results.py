"""What comes out: the result's folder, marginal prices, and the check of other tools' schedules."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from places import SAMPLES
from strategies import with_extras

import ucmodels as uc
from ucmodels.dispatch.hourly import dispatch
from ucmodels.dispatch.prices import duals_of


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["energy", "power"])
def test_a_result_reads_back_whole_and_its_schedule_passes_check(tmp_path, sample):
    case = uc.load(SAMPLES / f"case-v1-{sample}.json")
    result = uc.solve(case, solver="highs")
    uc.save_result(result, tmp_path)
    loaded = uc.load_result(tmp_path)
    assert result.tables
    assert loaded.to_dict() == result.to_dict()
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_column_type=False)
    assert pd.read_csv(tmp_path / "costs.csv", index_col="unit").sum().sum() == pytest.approx(result.check.cost)
    assert pd.read_csv(tmp_path / "schedule.csv").groupby("hour").power.sum().tolist() == pytest.approx(case.demand)
    assert (tmp_path / "dispatch.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "bus_prices.csv").exists() == (sample == "energy")
    for schedule in (tmp_path, tmp_path / "result.json"):
        findings = uc.check_schedule(case, schedule)
        assert (findings.feasible, findings.cost) == (True, pytest.approx(result.check.cost))


def test_nothing_is_left_of_an_earlier_result(small, tmp_path):
    uc.save_result(uc.solve(small), tmp_path)
    assert pd.read_csv(tmp_path / "marginal_prices.csv").price.tolist() == [20, 20, 50, 20]
    uc.save_result(uc.solve(small, demand=[999]), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["result.json"]


def test_a_price_lies_between_the_costs_of_a_megawatt_less_and_more():
    compared = 0
    for case in map(with_extras, range(12)):
        case = case.replace(demand=[0.7 * sum(unit.p_max for unit in case.units)] * case.hours)
        on = np.ones((case.hours, len(case.units)), dtype=bool)

        def cost(field, hour, more, case=case, on=on):
            changed = case.replace(**{field: (getattr(case, field) + more * np.eye(case.hours)[hour]).tolist()})
            output = dispatch(changed, on)
            return np.inf if output is None else output.checked(changed).cost

        if (base := cost("demand", 0, 0)) < np.inf:
            prices = duals_of(case, on).as_prices(case).system.iloc[2]
            for field, price in (("demand", prices.price), ("reserve_mw", prices.reserve_price)):
                less, more = (base - cost(field, 2, -0.01)) * 100, (cost(field, 2, 0.01) - base) * 100
                assert less - 1e-4 <= price <= more + 1e-4
                compared += bool(price) and more - less < 1e-3
    assert compared >= 3


def test_a_full_line_parts_the_prices():
    """In a triangle of like lines with a–c full, a MW more at c takes 2 more from b and 1 less from a."""
    units = [uc.Unit(name=bus, bus=bus, p_max=500, marginal_cost=cost) for bus, cost in (("a", 10), ("b", 30))]
    lines = [
        uc.Line(name=ends, from_bus=ends[0], to_bus=ends[1], reactance=1, limit=100 if ends == "ac" else 999)
        for ends in ("ab", "bc", "ac")
    ]
    case = uc.Case(units=units, demand=[60, 240], network=uc.Network(lines=lines, load_shares={"b": 1, "c": 3}))
    result = uc.solve(case, solver="highs", gap=0)
    assert uc.marginal_prices(result, by_bus=True)[["a", "b", "c"]].round(6).to_numpy().tolist() == [
        [10, 10, 10],
        [10, 30, 50],
    ]
    assert uc.marginal_prices(result).price.tolist() == pytest.approx([10, (30 + 3 * 50) / 4])


def test_a_large_fleet_is_drawn_in_bands_of_cost():
    units = [uc.Unit(name=f"$_{n}", p_max=10, marginal_cost=n + 1) for n in range(60)]
    figure = uc.plot(uc.solve(uc.Case(units=units, demand=[600, 600])))
    labels = [text.get_text().strip() for text in figure.legends[0].get_texts()]
    assert (labels[0], labels[1], labels[-1], len(labels)) == ("demand", "51 to 60 $/MWh", "1 to 10 $/MWh", 7)


POWER = {"base": [40, 50, 100, 30], "peak": [0, 0, 30, 0]}
ON = {"base": [1, 1, 1, 1], "peak": [0, 0, 1, 0]}
LONG = [(unit, hour, ON[unit][hour], POWER[unit][hour]) for unit in POWER for hour in (3, 0, 2, 1)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.csv", "Generator;Period;Status;MW;cost\n" + "".join(f"{u};{t};{on};{mw};9\n" for u, t, on, mw in LONG)),
        ("s.csv", "unit,hour,on\n" + "".join(f"{u},t{t},{bool(on)}\n" for u, t, on, _ in LONG)),
        ("s.csv", "unit,hour,power (MW)\n" + "".join(f"{u},{t},{mw}\n" for u, t, _, mw in LONG)),
        ("s.csv", pd.DataFrame(POWER, pd.date_range("2024", periods=4, freq="h", name="snapshot")).to_csv()),
        ("s.csv", pd.DataFrame(POWER)[["peak", "base"]].to_csv(index=False).upper()),
        ("s.csv", pd.DataFrame(ON).astype(bool).to_csv()),
        ("s.csv", pd.DataFrame(POWER).T.rename_axis("unit").to_csv()),
        ("s.json", json.dumps({"commitment": ON, "power": None, "status": "optimal"})),
        ("s.json", json.dumps({"Is on": {**ON, "peak": [-0.0, 1e-9, 0.9999999, 0]}, "Production (MW)": POWER})),
    ],
    ids=lambda value: value[:25],
)
def test_any_layout_of_a_schedule_is_priced(command, small, name, text):
    uc.export(small, "small.json")
    Path(name).write_text(text)
    code, answer, _ = command("check", "small.json", name, "--json")
    assert (code, answer["feasible"], answer["cost"], answer["costs"]["startup"]) == (0, True, 6610, 90)


def test_broken_rules_are_listed_and_exit_1(command, small):
    uc.export(small.replace(units=[small.units[0], small.units[1].replace(min_up=2)]), "small.json")
    Path("s.csv").write_text("base,peak\n1,0\n1,1\n1,0\n1,0\n")
    code, answer, _ = command("check", "small.json", "s.csv", "--json")
    assert (code, [(v["hour"], v["unit"], v["rule"]) for v in answer["violations"]]) == (
        1,
        [(3, "peak", "min_up"), (3, "", "balance")],
    )
    assert "output is 100 MW, and demand is 130" in command("check", "small.json", "s.csv")[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("base,peek\n" + "1,0\n" * 4, "unknown unit 'peek'. Did you mean peak"),
        ("base\n" + "1\n" * 4, "has no commitment for 'peak'"),
        ("base,peak\n" + "1,0\n" * 3, "has 3 hours, and the case has 4"),
        ("base,peak\n" + "1,x\n" * 4, "row 2: peak 'x' is not a number"),
        ("unit,hour,on\n" + "".join(f"{u},{t},1\n" for u, t, *_ in LONG[:-1]), "no commitment for 'peak' in hour 2"),
        ("unit,hour,on\nbase,1,1\nbase,1,0\n", "row 3: unit 'base' has a second row for 1"),
        ("unit,hour,on\nbase,1,0.5\n", "row 2: on '0.5' must be 1 or 0"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_schedule_that_doesnt_fit_exits_2(command, small, text, cause):
    uc.export(small, "small.json")
    Path("s.csv").write_text(text)
    code, _, err = command("check", "small.json", "s.csv")
    assert (code, cause in err, "s.csv" in err) == (2, True, True)


def test_a_plant_may_bear_the_name_of_one_of_our_rows(tmp_path):
    """Of the 25 MW, each unit gives 10, and 5 are shed at 100. That leaves none of the reserve of 2, at 7."""
    names = ["(unserved demand)", "(reserve z)"]
    units = [uc.Unit(name=name, p_max=10, marginal_cost=20) for name in names]
    zone = uc.Reserve(name="z", amount=2, shortfall_cost=7)
    case = uc.Case(units=units, demand=[25], unserved_cost=100, reserves=[zone])
    result = uc.solve(case, gap=0, solver="highs")
    ours = {"((unserved demand))": 500, "((reserve z))": 14}
    assert result.check.costs.sum(axis="columns").to_dict() == pytest.approx(dict.fromkeys(names, 200) | ours)
    assert uc.settle(result).cost.tolist() == [200, 200]
    uc.save_result(result, tmp_path)
    assert uc.check_schedule(case, tmp_path / "schedule.csv").cost == pytest.approx(914)
