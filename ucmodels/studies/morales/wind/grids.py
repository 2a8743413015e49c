"""The long runs on chapter 3 and Article VI of the thesis."""

from functools import partial

from ucmodels.studies.morales.wind.racing import race
from ucmodels.studies.morales.wind.readings import LINEUPS
from ucmodels.studies.planned import Grid

GRIDS = [
    Grid(
        "wind.deterministic-races",
        0.5,
        """Chapter 3's “faster” and “tight-blocks-faster”, on the whole deterministic models as printed: cold, on HiGHS,
        to the thesis's 0.05%, in five orders of the units. Over EnSch, the 95% interval of RmpSch's speed-up must lie
        above 1 and reach Table 3.9's 88, and that of TCEnSch must lie above 1 and reach 100. RmpSch with Article VI's
        ramp rows is reported beside them. A run stops at 120 CPU seconds, where the thesis has 24 hours, and a pair
        with a timeout is compared at the least distance from each model's best known cost that both bounds reached.""",
        partial(race, LINEUPS["Det"], seeds=range(5), cpu_limit=120),
    ),
]
