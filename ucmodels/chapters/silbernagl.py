"""For the chapters on Silbernagl et al. (2016).

`MODELS` has the paper's four formulations by its names for them, and `VARIANTS` two more that we compare with them.
`EVERY_WINDOW` numbers its 14 windows of the year, and `PAPER` is its name on the scorecard.
"""

from ucmodels.studies.silbernagl.grid import (
    EVERY_WINDOW,
    MODELS,
    PAPER,
    VARIANTS,
    at_tolerances,
    case_names,
    german_curve,
    labelled,
    thinned,
)

__all__ = [
    "EVERY_WINDOW",
    "MODELS",
    "PAPER",
    "VARIANTS",
    "at_tolerances",
    "case_names",
    "german_curve",
    "labelled",
    "thinned",
]
