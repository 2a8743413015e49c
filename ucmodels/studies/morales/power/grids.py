"""The timed runs on Articles I, II and V of the thesis, and on the 2015 paper. All are cold, as the articles' are."""

from functools import partial

from ucmodels.formulations.morales.power.arroyo import ARROYO_CONEJO
from ucmodels.studies.morales.power.rivals import MARKETS, ON_THE_NETWORK
from ucmodels.studies.planned import Grid
from ucmodels.studies.sweep import sweep

_race = partial(sweep, protocol="cold", gap=1e-6)
_one_unit = partial(
    _race,
    "price-taker-r1",
    ["morales.trajectories", ARROYO_CONEJO],
    hours=[24 * days for days in (4, 16, 64, 256)],
    cpu_limit=300,
)

GRIDS = [
    Grid(
        "morales.trajectories",
        0.12,
        """Article I's claim “faster”, on HiGHS. Over Table III's four horizons, the 95% interval of R1's speed-up over
        the rebuilt model of Arroyo and Conejo must lie above 1, and reach the table's geometric mean of 11. If the
        rival timed out, falling short of that factor is inconclusive. The longest runs give Fig. 4.""",
        _one_unit,
    ),
    Grid("morales.trajectories-scip", 0.13, "The same on SCIP.", partial(_one_unit, solver="scip")),
    Grid(
        "morales.power-lps",
        0.08,
        """Article V's claim “lp-burden”, on HiGHS. Over its four horizons, the 95% intervals of the speed-up of Pw's LP
        over those of 3bin and 1bin must lie above 1.""",
        partial(
            sweep,
            "ten-unit-market",
            ["morales.power", "morales.3bin", "morales.1bin"],
            hours=[24 * days for days in (64, 128, 256, 512)],
            protocol="cold",
            relax=True,
        ),
    ),
    Grid(
        "morales.market-clearing",
        1.8,
        """Article II's claim “faster”, on HiGHS, with the article's 1,000 seconds and three orders of the units. On 100
        units, the 95% interval of the conventional model's final gap over Prop's, as a geometric mean, must lie above
        1. A run with no schedule has a gap of 100%. The runs on ten units decide nothing, and complete Fig. 7.""",
        partial(
            _race,
            ["ten-unit-reserves", "hundred-unit-reserves"],
            list(MARKETS.values()),
            cpu_limit=1000,
            seeds=[0, 1, 2],
        ),
    ),
    Grid(
        "morales.network",
        3,
        """The 2015 paper's network, on HiGHS, with downward reserve in all three models, in two orders of the units.
        “tighter-on-network” holds against a rival if the 95% interval of its root gap over Pw's, as a geometric mean,
        lies above 1. “faster” holds if that of Pw's speed-up does. The limit is 450 seconds, where the paper has
        10,000.""",
        partial(
            _race, "ieee118-power", list(ON_THE_NETWORK.values()), hours=[24, 36, 48, 60], cpu_limit=450, seeds=[0, 1]
        ),
    ),
]
