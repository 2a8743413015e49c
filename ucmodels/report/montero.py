"""Figures for Montero et al.'s experiments."""

import numpy as np
import pandas as pd

from ucmodels.report.style import BLUE, CURVE_COLOURS, GREY, ORANGE, Picture, picture, styled

_PAIR = ("piecewise", "stairwise")
_MARKERS = {"piecewise": "o", "stairwise": "s"}


@styled
def demand(profiles: pd.DataFrame) -> Picture:
    figure = picture(4.6)
    (real, scaled), days = figure.subplots(2, sharex=True), np.arange(len(profiles)) / 24
    real.fill_between(days, profiles.gas / 1000, color=GREY, alpha=0.45, linewidth=0, label="all gas-fired output")
    real.plot(days, profiles.combined_cycles / 1000, color=BLUE, linewidth=1, label="less the month's minimum")
    real.set(ylabel="Spain and Portugal (GW)", ylim=0)
    scaled.plot(days, profiles.repeated_day, color=ORANGE, linewidth=1, label="one day repeated")
    scaled.plot(days, profiles.per_unit, color=BLUE, linewidth=1, label="the case's demand")
    scaled.set(xlabel="days from the start", ylabel="share of fleet capacity", xlim=(0, days[-1]), ylim=(0, 1))
    for axes in (real, scaled):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    return figure


def _ours_and_printed(judged: pd.DataFrame, quantity: str, label: str) -> Picture:
    figure = picture(3.4)
    for axes, name in zip(figure.subplots(1, 2, sharey=True), _PAIR, strict=True):
        rows = judged[judged.quantity == f"{name} {quantity}"]
        axes.plot(rows.subject, rows.printed.astype(float), "x", color="black", label="printed")
        axes.plot(rows.subject, rows.ours, _MARKERS[name], color=CURVE_COLOURS[name], label="ours")
        axes.set(title=name, xlim=(-0.6, max(1, len(rows)) - 0.4))
        axes.tick_params(axis="x", labelsize=8)
    figure.axes[0].set(ylabel=label)
    return figure


@styled
def startup_ratios(judged: pd.DataFrame, possible: pd.DataFrame) -> Picture:
    figure = _ours_and_printed(judged, "ratio", "charged ÷ exact start-up cost")
    for axes, name in zip(figure.axes, _PAIR, strict=True):
        axes.axhspan(*possible.loc[name], color=CURVE_COLOURS[name], alpha=0.15, linewidth=0, label="any schedule")
        axes.legend(loc="upper right")
    return figure


@styled
def integrality_gaps(judged: pd.DataFrame) -> Picture:
    figure = _ours_and_printed(judged, "integrality gap (%)", "integrality gap (%)")
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
        axes.legend(loc="lower left")
    return figure


@styled
def race(races: pd.DataFrame) -> Picture:
    """Each month and horizon as a point. One on the edge ran out of time."""
    seconds = races.pivot(index=["case", "hours"], columns="formulation", values="seconds").reset_index()
    figure = picture(4.6)
    axes = figure.subplots()
    for (hours, points), marker in zip(seconds.groupby("hours"), "os^Dv<>PX*ph", strict=False):
        axes.plot(points.stairwise, points.piecewise, marker, alpha=0.85, label=f"{hours} h")
    span = (0.7 * races.seconds.min(), 1.5 * races.seconds.max())
    axes.plot(span, span, color="black", linewidth=0.8)
    axes.text(0.03, 0.9, "stairwise is faster", transform=axes.transAxes)
    axes.text(0.97, 0.04, "piecewise is faster", transform=axes.transAxes, ha="right")
    axes.set(
        xscale="log", yscale="log", xlim=span, ylim=span, xlabel="stairwise (s)", ylabel="piecewise (s)", aspect="equal"
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.legend(title="horizon", loc="center left", bbox_to_anchor=(1.02, 0.5))
    return figure
