"""The timed runs on Montero et al. All go to the paper's gap of 1%."""

from functools import partial

from ucmodels.formulations.names import formulation
from ucmodels.studies.montero.cases import DEMANDS, MONTHS, month_cases, repeated_day
from ucmodels.studies.planned import Grid
from ucmodels.studies.sweep import sweep

_PAIR = ["montero.piecewise", "montero.stairwise"]
_YEAR = month_cases(list(MONTHS)).index
_ON_A_REPEATED_DAY = formulation(_PAIR[1]).replace(name="repeated-day", reads=repeated_day).with_fast_path()
_race = partial(sweep, protocol="proof", gap=0.01)

GRIDS = [
    Grid(
        "montero.four-months",
        1.3,
        "The first month of each quarter, on both open solvers. It shows the method, and decides no claim.",
        partial(_race, month_cases([1, 4, 7, 10]).index, _PAIR, solver=["scip", "highs"], cpu_limit=300),
    ),
    Grid(
        "montero.relaxation-times",
        0.3,
        """Table IV's LP times, on HiGHS. On each demand, the 95% interval of the piecewise LP's speed-up over the
        twelve whole months must lie above 1.""",
        partial(sweep, month_cases(list(MONTHS), DEMANDS).index, _PAIR, protocol="cold", relax=True, cpu_limit=600),
    ),
    Grid(
        "montero.scip",
        1.4,
        """The claims “faster” and “half-the-time” on SCIP, by the rule of montero.whole-months, on the first demand
        alone. The limit is a sixth of that grid's.""",
        partial(_race, _YEAR, _PAIR, solver="scip", cpu_limit=300),
    ),
    Grid(
        "montero.horizons",
        2,
        """The speed-up of piecewise over stairwise at each horizon, with its interval over the twelve months: cold up
        to four days, and under the proof protocol up to ten. The paper has no such horizons, so none decides.
        The cold runs also stand in for Tables III and IV, where whole months don't finish. Stairwise has the lower
        initial gap, and the lower final one, if the 95% interval of its lead over the months lies above zero.""",
        lambda **where: [
            _race(_YEAR, _PAIR, hours=hours, protocol=protocol, cpu_limit=120, **where)
            for protocol, hours in (("cold", [24, 48, 96]), ("proof", [24, 48, 96, 168, 240]))
        ],
    ),
    Grid(
        "montero.repeated-day",
        2.5,
        """The claim “real-demand-harder”: stairwise on each month against itself on a repeated day, each from its own
        start. The 95% interval of the repeated day's speed-up over the twelve months must lie above 1.""",
        partial(_race, _YEAR, [_PAIR[1], _ON_A_REPEATED_DAY], cpu_limit=600),
    ),
    Grid(
        "montero.whole-months",
        14,
        """On each demand, the speed-up of piecewise over stairwise in the solver's CPU time, over the twelve months.
        “faster” holds if its 95% interval lies above 1, and “half-the-time” if it also reaches 2. The ratio with
        building is given beside it, since the paper's times include that. The runs also fill Tables II to IV.""",
        partial(_race, month_cases(list(MONTHS), DEMANDS).index, _PAIR, cpu_limit=1800),
    ),
]
