"""The front page's figure: each printed speed-up beside ours."""

import pandas as pd

from ucmodels.report import style
from ucmodels.studies.printed import titles
from ucmodels.studies.scorecard import Scorecard

_TICKS = (0.5, 1, 2, 5, 10, 20, 50, 100, 200)


def lines_of(speedups: pd.DataFrame) -> pd.DataFrame:
    """A heading for each publication, followed by its races. One with none says so."""
    publication, parts = speedups.paper.map(titles("publication")), []
    for name in dict.fromkeys(titles("publication").values()):
        own = speedups[publication == name]
        races = own.to_dict("records") or [{"race": "not raced yet"}]
        parts += [{"race": name, "heading": True}, *({**race, "heading": False} for race in races)]
    return pd.DataFrame(parts).reindex(columns=["heading", *speedups.columns])


@style.styled
def plot_speedups(card: Scorecard) -> style.Picture:
    """Our speed-ups with their 95% intervals, on a logarithmic scale, and the papers' own as crosses."""
    lines = lines_of(card.speedups)
    figure = style.picture(0.9 + 0.23 * len(lines))
    axes = figure.subplots()
    axes.axvline(1, color="black", linewidth=0.8)
    axes.hlines(lines.index, lines.low, lines.high, color=style.BLUE)
    provisional = lines.verdict == "not tested"
    for chosen, fill, label in (
        (~provisional, style.BLUE, "ours"),
        (provisional, "white", "ours, on part of the test"),
    ):
        if (ratios := lines.ratio[chosen].dropna()).size:
            axes.plot(ratios, ratios.index, "o", color=style.BLUE, markerfacecolor=fill, label=label)
    axes.plot(lines.printed, lines.index, "x", color=style.RED, markeredgewidth=1.8, label="printed")
    axes.set(xscale="log", xlabel="times as fast as its rival", ylim=(len(lines) - 0.4, -0.6))
    axes.set_xticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
    axes.set_yticks(lines.index, lines.race)
    axes.minorticks_off()
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")
    for text, heading in zip(axes.get_yticklabels(), lines.heading, strict=True):
        text.set_fontweight("bold" if heading else "normal")
    for position in lines.index[lines.heading][1:]:
        axes.axhline(position - 0.5, color=style.GREY, linewidth=0.5)
    figure.legend(loc="outside upper right", ncols=3)
    return figure
