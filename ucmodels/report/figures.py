"""Figures that serve any case: schedules and start-up curves."""

from collections.abc import Mapping

import numpy as np

from ucmodels.case import StartupCurve, StepCurve
from ucmodels.errors import InputError
from ucmodels.report.style import COLOURS, CURVE_COLOURS, Picture, picture, styled
from ucmodels.result import Result

_DASHES = ("-", "--", "-.", ":")


@styled
def schedule(result: Result) -> Picture:
    """The units' output stacked in merit order under the demand, and below it the hours that each runs."""
    if result.commitment is None or result.power is None:
        raise InputError(f"there is no schedule to draw: {result.message or result.status}")
    case = result.case
    order = list(case.fleet.marginal_cost.sort_values(kind="stable").index)
    colours = [COLOURS[case.unit_names.index(name) % len(COLOURS)] for name in order]
    per_tick, label = (24, "day") if case.hours > 96 else (1, "hour")
    edges = np.arange(case.hours + 1) / per_tick

    figure = picture(4.8)
    stack, runs = figure.subplots(2, sharex=True, height_ratios=[2.4, 1])
    power = result.power[order].to_numpy()
    stack.stackplot(edges, np.vstack([power, power[-1]]).T, colors=colours, step="post", linewidth=0)
    stack.stairs(
        case.demand, edges, color="black", linewidth=0.7 if per_tick > 1 else 1.5, baseline=None, label="demand"
    )
    stack.set(ylabel="output (MW)", xlim=(0, edges[-1]))
    stack.legend(loc="lower right", bbox_to_anchor=(1, 0.98))
    for row, (name, colour) in enumerate(zip(order, colours, strict=True)):
        switches = edges[np.flatnonzero(np.diff(result.commitment[name], prepend=0, append=0))].reshape(-1, 2)
        runs.broken_barh(
            [(start, stop - start) for start, stop in switches], (row - 0.38, 0.76), color=colour, linewidth=0
        )
    runs.set_yticks(range(len(order)), order)
    runs.set(xlabel=f"{label}s from the start", ylabel="unit on")
    runs.grid(axis="y", visible=False)
    return figure


@styled
def startup_curves(curves: Mapping[str, StartupCurve], hours: int, cost_unit: str) -> Picture:
    figure = picture(3.8)
    axes, hours_off = figure.subplots(), np.arange(1, hours + 1)
    for number, (name, curve) in enumerate(curves.items()):
        axes.plot(hours_off, curve(hours_off), linestyle=_DASHES[number % len(_DASHES)], linewidth=2, label=name)
    axes.set(xlabel="time off (h)", ylabel=f"start-up ({cost_unit})", xlim=(0, hours), ylim=0)
    figure.legend(loc="outside right center", title="unit")
    return figure


@styled
def approximation(curves: Mapping[str, StartupCurve], hours: int, cost_unit: str) -> Picture:
    """The curve named "exact" with its approximations, and their errors below."""
    figure = picture(4.8)
    (costs, errors), hours_off = figure.subplots(2, sharex=True, height_ratios=[3, 2]), np.arange(1, hours + 1)
    for name, curve in curves.items():
        look = {"color": CURVE_COLOURS[name], "drawstyle": "steps-post" if isinstance(curve, StepCurve) else "default"}
        costs.plot(
            hours_off,
            curve(hours_off),
            linewidth=1 if name == "exact" else 1.8,
            label=name,
            zorder=2 + (name == "exact"),
            **look,
        )
        errors.plot(hours_off, 100 * (curve(hours_off) / curves["exact"](hours_off) - 1), linewidth=1.2, **look)
    costs.set(ylabel=f"start-up ({cost_unit})", xlim=(0, hours), ylim=0)
    costs.legend(loc="lower right")
    errors.set(xlabel="time off (h)", ylabel="error (%)")
    return figure
