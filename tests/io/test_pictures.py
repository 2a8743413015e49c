"""The schedule's picture says who is who."""

import ucmodels as uc


def test_units_and_storage_are_named(small):
    stores = [uc.Storage(name=name, discharge_limit=20, capacity=20) for name in ("_lake", "demand")]
    figure = uc.plot(uc.solve(small.replace(storage=stores), gap=0, method="mip"))
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["demand", "demand", "_lake", "peak", "base"]
    assert [tick.get_text() for tick in figure.axes[-1].get_yticklabels()] == ["base", "peak"]
    assert figure.axes[0].get_ylim()[0] < 0  # where the charging is


def test_a_fleet_too_large_for_a_colour_each_still_has_named_rows():
    units = [uc.Unit(name=f"u{n}", p_max=10, marginal_cost=30 - n) for n in range(20)]
    figure = uc.plot(uc.solve(uc.Case(units=units, demand=[200, 200]), method="mip"))
    assert [tick.get_text() for tick in figure.axes[-1].get_yticklabels()] == [f"u{n}" for n in range(19, -1, -1)]


def test_a_long_span_is_drawn_by_daily_means():
    case = uc.Case(units=[uc.Unit(name="a", p_max=10, marginal_cost=1)], demand=([2] * 12 + [8] * 12) * 70 + [1, 2])
    (demand,) = uc.plot(uc.solve(case)).axes[0].lines
    assert demand.get_ydata()[::2].tolist() == [5] * 70 * 24 + [1.5] * 2
