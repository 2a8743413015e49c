"""The timed runs on Articles III and IV of the thesis. Article V's model enters Article IV's races."""

from functools import partial

from ucmodels.studies.morales.power.rivals import PRICE_TAKERS
from ucmodels.studies.planned import Grid
from ucmodels.studies.sweep import sweep

_SMALL_MIXES = range(1, 11)
_FIVE = ["morales.p2", "morales.3bin", "morales.1bin", "morales.rp2", "morales.r3bin"]
_eight_units = partial(sweep, "eight-unit", _FIVE, protocol="cold", gap=1e-6, cpu_limit=120, seeds=[0, 1, 2])
_ten_price_takers = partial(sweep, "ten-unit-market", list(PRICE_TAKERS.values()), protocol="cold", gap=1e-6)

GRIDS = [
    Grid(
        "morales.one-day-mixes",
        1.5,
        """The claim “faster”, cold, on each open solver. Against 1bin and 3bin, the 95% interval of P2's speed-up over
        the ten mixes must lie above 1, and reach Table VI's 9.2 and 6.1 for those mixes. P1's share follows from the
        same runs. “better-schedules” holds if the interval of the share of runs in which P2 ends with a smaller gap
        than 1bin lies above a half. The article has a week and a gap of 0.1%, where this has a day and 1%.""",
        partial(
            sweep,
            [f"replicated-week-{mix:02}" for mix in _SMALL_MIXES],
            ["morales.1bin", "morales.3bin", "morales.p1", "morales.p2"],
            hours=24,
            protocol="cold",
            solver=["highs", "scip"],
            gap=0.01,
            cpu_limit=120,
            seeds=[0, 1, 2],
        ),
    ),
    Grid(
        "morales.tenfold-mixes",
        5,
        """The claim “faster” by the same rule, under the proof protocol on HiGHS, on the article's own ×10 mixes
        1 to 10 at its gap of 0.1%. The limit is a sixth of the article's.""",
        partial(
            sweep,
            [f"replicated-x10-{mix:02}" for mix in _SMALL_MIXES],
            ["morales.1bin", "morales.3bin", "morales.p2"],
            protocol="proof",
            gap=0.001,
            cpu_limit=600,
        ),
    ),
    Grid(
        "morales.more-binaries",
        0.6,
        """Article III's claim “more-binaries”, on Table VIII's three to five days, with HiGHS's defaults. The 95%
        intervals of P2's speed-up over RP2, and of 3bin's over R3bin, must lie above 1. The limit is a thirtieth of the
        article's.""",
        partial(_eight_units, hours=[72, 96, 120]),
    ),
    Grid(
        "morales.pure-branch-and-bound",
        0.5,
        """Article III's claim “pure-branch-and-bound”, on SCIP with its cuts and heuristics off. On two days, the 95%
        intervals of P2's speed-up over 1bin and over 3bin must lie above 1. Those runs also give Fig. 3. One day is
        run for Table VIII, and three days, which the article couldn't solve in an hour, are not.""",
        partial(_eight_units, hours=[24, 48], solver="scip", cuts=False, heuristics=False),
    ),
    Grid(
        "morales.hull-lps",
        0.06,
        """Article IV's claim “lp-burden”, on HiGHS. Over its four horizons, the 95% intervals of the speed-up of TC's
        LP over those of 3bin and 1bin must lie above 1.""",
        partial(
            sweep,
            "ten-unit-market",
            ["morales.tc", "morales.tc0", "morales.3bin", "morales.1bin"],
            hours=[24 * days for days in (64, 128, 256, 512)],
            protocol="cold",
            relax=True,
        ),
    ),
    Grid(
        "morales.price-takers",
        0.2,
        """The claims “faster” of Articles IV and V, cold on HiGHS, at 64 days in four orders of the units. The 95%
        interval of the speed-up of each hull's LP over each rival's branch and bound must lie above 1, and reach the
        factor printed for 64 days. Against a rival that timed out, falling short of that factor is inconclusive.""",
        partial(_ten_price_takers, hours=24 * 64, cpu_limit=120, seeds=[0, 1, 2, 3]),
    ),
    Grid(
        "morales.price-takers-long",
        0.8,
        """The same claims at 128 to 512 days, in one order. Pooled with morales.price-takers, each interval must lie
        above 1. The limit of 300 seconds, where the articles have 10,000, is too short to test their factors.""",
        partial(_ten_price_takers, hours=[24 * days for days in (128, 256, 512)], cpu_limit=300),
    ),
]
