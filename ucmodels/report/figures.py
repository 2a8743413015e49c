"""The pictures of a schedule and of its prices, for any case."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba_array
from numpy.typing import ArrayLike

from ucmodels.case import Case
from ucmodels.case.arrays import Arrays
from ucmodels.case.frozen import Floats
from ucmodels.case.steps import per_step
from ucmodels.errors import InputError
from ucmodels.evaluate.unit_rules import TOLERANCE_MW
from ucmodels.report.style import COLOURS, Picture, picture, styled
from ucmodels.report.time_axis import label_time, step_edges
from ucmodels.result import Result

_UNIT_COLOURS = [*COLOURS, *(to_hex(tuple(0.55 * shade[:3])) for shade in to_rgba_array(COLOURS))]
_MOST_COLOURED = len(_UNIT_COLOURS)
_MOST_NAMED = 80
_BANDS = 6
_STORAGE = ("#9C8FD1", "#4B3A99", "#3FB8B0", "#B5A27A")
_MOST_DRAWN = len(_STORAGE)
_MOST_STEPS = 1500  # that a picture can tell apart
_MONTH = 31 * 24
_LEVEL = "level (MWh)"


class _Means:
    """Replaces each value of a long series by its day's mean. That keeps the energy, and so the stack adds up."""

    def __init__(self, case: Case) -> None:
        self.steps = max(round(24 / case.step_hours), 1) if case.steps > _MOST_STEPS and case.hours > _MONTH else 1
        self._count = case.steps

    def __call__(self, values: ArrayLike) -> Floats:
        """A value before the first step stays as it is."""
        if self.steps == 1:
            return np.asarray(values, dtype=float)
        series = pd.Series(np.asarray(values, dtype=float))
        return series.groupby((series.index - len(series) + self._count) // self.steps).transform("mean").to_numpy()


@styled
def schedule(result: Result) -> Picture:
    """The output stacked in merit order under the demand, and below it the hours that each unit runs.

    A large fleet is stacked by fuel, or else in bands of cost. Further panels show any storage's level, and the
    loading of the busiest lines. A span with more steps than a picture can tell apart is drawn by daily means.
    """
    if result.commitment is None or result.power is None:
        raise InputError(f"there is no schedule to draw: {result.message or result.status}")
    case, few = result.case, len(result.case.units) <= _MOST_COLOURED
    fleet = case.fleet.assign(cost=_at_full_output(case))
    fleet = fleet.sort_values("cost", kind="stable")
    groups = fleet.index.to_series() if few else _groups(fleet, result.power, case.currency)
    order = case.unit_names if few else groups.unique()
    colour = {group: _UNIT_COLOURS[n] for n, group in enumerate(order)}
    edges, panels, means = step_edges(case), _further_panels(result), _Means(case)

    rows = len(fleet) if len(fleet) <= _MOST_NAMED else _MOST_COLOURED
    heights = [2.4, *[1] * len(panels), *[max(1 + (rows > len(COLOURS)), rows / 11)] * bool(rows)]
    figure = picture(round(3.4 + 1.4 * sum(heights[1:]), 2))
    stack, *further = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, (title, table) in zip(further, panels.items(), strict=False):
        _panel(axes, title, table.apply(means), edges, _storage_colours(case) if title == _LEVEL else {})
    power = result.power.T
    if case.basis == "power":
        power.insert(0, 0, [unit.initial_power or 0.0 for unit in case.units])
    keys = _stack(stack, result, power.groupby(groups).sum().loc[groups.unique()], colour, edges)[::-1]
    figure.legend([key for _, key in keys], [_short(name) for name, _ in keys], loc="outside right upper")
    if rows:
        on = result.commitment[fleet.index].apply(means).iloc[:: means.steps]
        _runs(further[-1], on, [colour[group] for group in groups], np.r_[edges[: -1 : means.steps], edges[-1]])
    if means.steps > 1:
        stack.set_title("Every panel shows daily means, which hide the peaks", loc="left", fontsize="medium")
    label_time([stack, *further][-1], case)
    return figure


@styled
def prices(case: Case, price: pd.Series, by_bus: pd.DataFrame, reserves: pd.DataFrame) -> Picture:
    """The price of energy, within the range of the buses' prices, and below it the dearest reserves, if any is paid."""
    reserves, edges = reserves.loc[:, reserves.max() > 1e-6], step_edges(case)
    figure, money = picture(2.8 if reserves.empty else 4.4), _short(case.currency)
    heights = [2] if reserves.empty else [2, 1]
    energy, *further = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    mean = energy.stairs(price, edges, baseline=None, linewidth=1.5, zorder=3)
    if not by_bus.empty and np.ptp(by_bus.to_numpy(), axis=1).max() > 1e-6:
        band = energy.stairs(by_bus.max(axis=1), edges, baseline=by_bus.min(axis=1), fill=True, color="#C9E3F2")
        _legend_above(energy, [mean, band], ["mean, weighted by demand", "lowest to highest bus"])
    energy.set(ylabel=f"energy\n({money}/MWh)", xlim=(0, edges[-1]))
    for axes in further:
        shown = reserves.iloc[:, np.argsort(-reserves.mean().to_numpy())[:_MOST_DRAWN]]
        _legend_above(axes, [axes.stairs(own, edges, baseline=None) for _, own in shown.items()], shown.columns)
        axes.set_ylabel(f"reserve\n({money}/MWh)")
    label_time([energy, *further][-1], case)
    return figure


def _legend_above(axes: Axes, drawn: Sequence[Artist], names: Iterable[str]) -> None:
    axes.legend(drawn, map(_short, names), loc="lower right", bbox_to_anchor=(1, 0.95), ncols=4, fontsize="small")


def _panel(axes: Axes, title: str, table: pd.DataFrame, edges: Floats, colour: Mapping[str, str]) -> None:
    drawn = [
        axes.plot(edges[-len(column) :], column, color=colour.get(name, shade), linewidth=1.2)[0]
        for (name, column), shade in zip(table.items(), COLOURS, strict=False)
    ]
    axes.set(ylabel=title, ylim=0)
    _legend_above(axes, drawn, table.columns)


def _storage_colours(case: Case) -> dict[str, str]:
    """Empty where there are too many to draw one by one."""
    names = [store.name for store in case.storage]
    return dict(zip(names, _STORAGE, strict=False)) if len(names) <= len(_STORAGE) else {}


def _at_full_output(case: Case) -> list[float]:
    """Each unit's mean cost for a MWh."""
    return [
        unit.first_slope
        + shift
        + unit.quadratic_cost * unit.p_max
        + sum((slope - unit.first_slope) * mw for _, mw, slope in unit.segments) / (unit.p_max or 1)
        for unit, shift in zip(
            case.units, Arrays(per_step(case)).cost_shift.mean(axis=0) / case.step_hours, strict=True
        )
    ]


def _further_panels(result: Result) -> dict[str, pd.DataFrame]:
    """The largest storage, and the lines that come nearest their limits."""
    case, panels = result.case, {}
    if case.storage:
        level = result.tables["level"]
        before = [level[store.name].iloc[-1] if store.cyclic else store.initial_level for store in case.storage]
        panels[_LEVEL] = pd.concat([pd.DataFrame([before], columns=[store.name for store in case.storage]), level])
    if case.network and result.check and result.check.flows is not None:
        limits = np.broadcast_to(case.network.limits, result.check.flows.shape)
        loading = 100 * result.check.flows.abs() / np.where(limits > 0, limits, np.inf)
        loading = loading.loc[:, (np.isfinite(limits) & (limits > 0)).any(axis=0)]
        panels |= {"loading (%)": loading} if loading.size else {}
    return {title: table[table.mean().nlargest(_MOST_DRAWN).index] for title, table in panels.items()}


def _short(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:14]}…{name[-9:]}"


def _groups(fleet: pd.DataFrame, power: pd.DataFrame, currency: str) -> pd.Series:
    """Each unit's fuel. Failing that, its band of cost at full output, each band giving about equal energy."""
    if fleet.fuel.notna().all() and 1 < fleet.fuel.nunique() <= _MOST_COLOURED:
        return fleet.fuel.map(_short)
    energy = power.sum()[fleet.index] + 1e-9
    share = ((energy.cumsum() - energy) / energy.sum()).groupby(fleet.cost).transform("min")
    bands = fleet.cost.groupby(np.minimum((share * _BANDS + 1e-6) // 1, _BANDS - 1))
    low, high = (bands.transform(end).map(lambda cost: f"{float(f'{cost:.3g}'):,g}") for end in ("min", "max"))
    return low.where(low == high, low + " to " + high) + f" {_short(currency)}/MWh"


def _stack(
    axes: Axes, result: Result, layers: pd.DataFrame, colour: Mapping[str, str], edges: Floats
) -> list[tuple[str, Artist]]:
    """Draws blocks, or on the power basis lines between the hours' ends. Returns what the legend lists.

    Storage is hatched. What it takes in hangs below zero.
    """
    case, blocks, means = result.case, result.case.basis == "energy", _Means(result.case)
    stacked: list[tuple[str, Floats, dict[str, Any]]] = [
        (name, row.to_numpy(), {"facecolor": colour[name]}) for name, row in layers.iterrows()
    ]
    if "renewables" in result.tables:
        stacked.append(("renewables", result.tables["renewables"].sum(axis=1).to_numpy(), {"facecolor": "#D5EBC8"}))
    stores = _stores(result)
    stacked += [(name, discharge, look) for name, discharge, _, look in stores]
    if result.check and result.check.unserved is not None and result.check.unserved.max() > TOLERANCE_MW:
        stacked.append(("unserved", result.check.unserved.to_numpy(), {"facecolor": "white", "hatch": "xxxx"}))

    def drawn(values: ArrayLike) -> Floats:
        """What has no value at hour 0 takes that of hour 1."""
        own = means(values)
        return own.repeat(2) if blocks else np.pad(own, (len(edges) - len(own), 0), "edge")

    keys: list[tuple[str, Artist]] = []
    times, level = edges.repeat(2)[1:-1] if blocks else edges, drawn(np.zeros(case.steps))
    for name, megawatts, look in stacked:
        keys.append((name, axes.fill_between(times, level, level + drawn(megawatts), linewidth=0, **look)))
        level = level + drawn(megawatts)
    depth = 0 * level
    for *_, charge, look in stores:
        axes.fill_between(times, -depth - drawn(charge), -depth, linewidth=0, **look)
        depth = depth + drawn(charge)
    width = 0.7 if case.hours > 96 else 1.5
    if case.self_scheduling:
        beside = axes.twinx()
        line = beside.stairs(means(case.prices), edges, color="black", linewidth=width, baseline=None)
        beside.set(ylabel=f"price ({_short(case.currency)}/MWh)")
        beside.grid(visible=False)
        keys.append(("price", line))
    else:
        demand = case.demand if case.initial_demand is None else (case.initial_demand, *case.demand)
        keys.append(("demand", axes.plot(times, drawn(demand), color="black", linewidth=width)[0]))
    axes.set(
        ylabel="output (MW)" + "\ncharging below 0" * bool(depth.any()),
        xlim=(0, edges[-1]),
        ylim=-1.1 * depth.max() + 0.0,
    )
    return keys


def _stores(result: Result) -> list[tuple[str, Floats, Floats, dict[str, Any]]]:
    """Each storage's name, discharge, charge and look, or those of all together where there are many."""
    if not result.case.storage:
        return []
    flows, colours = [result.tables[way] for way in ("discharge", "charge")], _storage_colours(result.case)
    if not colours:
        flows, colours = [table.sum(axis=1).to_frame("storage") for table in flows], {"storage": _STORAGE[0]}
    hatched = {"hatch": "/////", "edgecolor": "white"}
    return [
        (name, flows[0][name].to_numpy(), flows[1][name].to_numpy(), {"facecolor": shade, **hatched})
        for name, shade in colours.items()
    ]


def _runs(axes: Axes, commitment: pd.DataFrame, colours: list[str], edges: Floats) -> None:
    """A row for each unit. A relaxation may leave the commitment fractional, which gives a thinner or paler bar."""
    on, few = commitment.to_numpy(dtype=float).T, len(colours) <= _MOST_COLOURED
    if few:
        for row, (levels, colour) in enumerate(zip(on, colours, strict=True)):
            half = 0.38 * levels.repeat(2)
            axes.fill_between(edges.repeat(2)[1:-1], row - half, row + half, color=colour, linewidth=0)
        axes.set_ylim(-0.6, len(on) - 0.4)
    else:
        shades = 1 - on.clip(0, 1)[:, :, None] * (1 - to_rgba_array(colours)[:, None, :3])
        named = len(on) <= _MOST_NAMED
        shades = shades.repeat(max(1, 1000 // len(commitment)), 1).repeat(12 if named else 1, 0)
        axes.imshow(shades, origin="lower", aspect="auto", extent=(0, edges[-1], -0.5, len(on) - 0.5))
    if len(on) <= _MOST_NAMED:
        axes.set_yticks(range(len(on)), map(_short, commitment.columns), fontsize="medium" if few else 7)
    axes.set_ylabel("unit on" if few else "units on, cheapest first")
    axes.grid(axis="y" if few else "both", visible=False)
