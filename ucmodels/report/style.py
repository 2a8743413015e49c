"""The house style: Okabe and Ito's colours, which readers with colour blindness can tell apart."""

import warnings
from collections.abc import Callable
from functools import wraps
from io import BytesIO
from typing import ParamSpec

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, YELLOW = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#999999",
    "#F0E442",
)
WIDTH = 8

_STYLE = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "grid.color": "#E8E8E8",
    "font.size": 9.5,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,  # a unit's name may hold a dollar sign
}


def use_style() -> None:
    """For pyplot's figures, from here on."""
    mpl.rcParams.update({**_STYLE, "figure.figsize": (WIDTH, 3.2), "figure.dpi": 100})  # type: ignore[dict-item]


Arguments = ParamSpec("Arguments")


class Picture(Figure):
    """A figure that shows itself in a notebook, without pyplot's global state."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
            self.savefig(image, format="png", dpi=110, metadata={"Software": None})
        return image.getvalue()


def png(figure: Picture) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # of a name that the font lacks
        return figure._repr_png_()


def picture(height: float) -> Picture:
    return Picture(figsize=(WIDTH, height))


def styled(draw: Callable[Arguments, Picture]) -> Callable[Arguments, Picture]:
    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Picture:
        with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
            return draw(*args, **kwargs)

    return in_style
