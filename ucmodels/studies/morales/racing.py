"""How the chapters on Articles I to V read their races. Each takes a table of `sweep` with a column `model`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ucmodels.formulations.formulation import Formulation
from ucmodels.studies.intervals import INCONCLUSIVE, Finding
from ucmodels.studies.speedup import speedup
from ucmodels.studies.verdicts import Verdict, verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLOSED = 1e-6  # the articles' gap for an optimum, below which gaps aren't told apart


def with_labels(runs: pd.DataFrame, entrants: Mapping[str, Formulation | str]) -> pd.DataFrame:
    """With the article's label for each formulation as `model`."""
    labels = {getattr(entrant, "name", entrant): label for label, entrant in entrants.items()}
    return runs.assign(model=runs.formulation.map(labels))


class Lead(NamedTuple):
    """One model's speed-up over a rival, and in how many of the `pairs` the rival or the model ran out of time."""

    verdict: Verdict
    timeouts: int
    pairs: int
    own_timeouts: int

    @property
    def findings(self) -> list[Finding]:
        """A rival's timeout understates the lead, so it can't show that the lead is smaller than printed."""
        direction, *size = self.verdict.findings
        return [direction, *(INCONCLUSIVE if self.timeouts and reached is False else reached for reached in size)]

    def __repr__(self) -> str:
        stopped = {"its own": self.own_timeouts, "that rival's": self.timeouts}
        said = " and ".join(f"{count} of {whose} {self.pairs} runs" for whose, count in stopped.items() if count)
        return f"{self.verdict}, with {said} cut short" if said else f"{self.verdict}"


def lead(runs: pd.DataFrame, model: str, rival: str, printed: float | None = None) -> Lead:
    """The verdict on `model`'s speed-up over `rival`, with the number of pairs and of their timeouts."""
    pair = runs[runs.model.isin([model, rival])]
    row = speedup(pair.assign(formulation=pair.model), baseline=rival).loc[model]
    stopped = pair.model[pair.status == "time_limit"].tolist()
    return Lead(verdict(row, printed), stopped.count(rival), int(row.pairs), stopped.count(model))


def times(runs: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """Each model's median CPU time, or where most of its runs were stopped, its median final gap."""

    def cell(own: pd.DataFrame) -> str:
        if (own.status == "optimal").mean() > 0.5:
            return f"{own.cpu_seconds.median():.{1 if own.cpu_seconds.median() >= 1 else 2}f} s"
        percent = 100 * final_gaps(own).median()
        return f"gap {percent:{'.0f' if percent >= 10 else '.2g'}}%"

    cells = runs.groupby([*np.atleast_1d(by), "model"])[["status", "cpu_seconds", "gap"]].apply(cell)
    return cells.unstack("model")[runs.model.unique()].rename_axis(columns=None)


def final_gaps(runs: pd.DataFrame) -> pd.Series:
    """A run with no schedule has a gap of 100%."""
    return runs.gap.fillna(1).clip(CLOSED, 1)


def root_gaps(runs: pd.DataFrame) -> pd.Series:
    """Between the bound when branching began and the best schedule found before the bound rose any further."""

    def gap(run: Any) -> float:
        if pd.isna(run.root_bound) or not isinstance(run.trace, pd.DataFrame):
            return math.nan
        cost = run.trace.cost[~(run.trace.bound > run.root_bound + CLOSED * abs(run.root_bound))].min()
        return float((cost - run.root_bound) / abs(cost))

    return final_gaps(runs.assign(gap=[gap(run) for run in runs.itertuples()]))


def plot_gaps(runs: pd.DataFrame, by: str) -> Figure:
    """The gap between each run's best schedule and its bound over CPU time, with a panel for each value of `by`."""
    from ucmodels.report import style

    looks = dict(zip(runs.model.unique(), zip(cycle(style.COLOURS), cycle(("-", "--", "-.", ":"))), strict=False))

    @style.styled
    def draw() -> style.Picture:
        figure, lines = style.picture(3.4), {}
        panels = figure.subplots(1, runs[by].nunique(), sharey=True, squeeze=False)[0]
        for axes, (title, own) in zip(panels, runs.groupby(by, sort=False), strict=True):
            for run in own.dropna(subset="trace").itertuples():
                trace, (colour, dashes) = run.trace.dropna(subset=["cost", "bound"]), looks[run.model]
                gaps = 100 * ((trace.cost - trace.bound) / trace.cost.abs()).clip(CLOSED, 1)
                (lines[run.model],) = axes.step(trace.seconds, gaps, where="post", color=colour, linestyle=dashes)
                if run.status == "optimal":
                    axes.plot(trace.seconds[-1:], gaps[-1:], "o", color=colour, markersize=4)
            axes.set(title=str(title), xlabel="CPU seconds of solving", xscale="log", yscale="log")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
        panels[0].set_ylabel("optimality gap (%)")
        figure.legend(list(lines.values()), list(lines), loc="outside upper center", ncols=len(lines))
        return figure

    return draw()
