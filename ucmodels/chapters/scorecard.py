"""The scorecard as tables, and as the text of its page.

`COUNTED` lists the verdicts on claims that the tally counts, and `VERDICTS` the verdicts on printed numbers.
"""

from ucmodels.studies.guide.scorecard_page import claims_of, folds
from ucmodels.studies.guide.speedup_figure import plot_speedups
from ucmodels.studies.printed import VERDICTS, judged, titles
from ucmodels.studies.recompute import recomputed
from ucmodels.studies.scorecard import published, tally
from ucmodels.studies.verdicts import COUNTED

__all__ = [
    "COUNTED",
    "VERDICTS",
    "claims_of",
    "folds",
    "judged",
    "plot_speedups",
    "published",
    "recomputed",
    "tally",
    "titles",
]
