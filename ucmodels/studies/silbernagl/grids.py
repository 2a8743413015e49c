"""The timed runs on Silbernagl et al."""

from functools import partial

from ucmodels.studies.planned import Grid
from ucmodels.studies.silbernagl.grid import EVERY_WINDOW, MODELS, SYSTEMS, at_tolerances, case_names, cooled
from ucmodels.studies.sweep import sweep

_ALL = case_names(list(SYSTEMS), EVERY_WINDOW)
_EVEN = case_names(list(SYSTEMS), EVERY_WINDOW[::2])
_COOLINGS = (0.5, 2)
_FINE, _ROUGH = at_tolerances([0.05]), at_tolerances([0.2])
_timed_relaxations = partial(sweep, protocol="cold", relax=True, interior=True, solver="clarabel", cpu_limit=600)
_timed_searches = partial(sweep, protocol="cold", gap=0.01, cpu_limit=240)

GRIDS = [
    Grid(
        "silbernagl.relaxation-times",
        2.2,
        """Fig. 3, and the claim “faster-relaxation”: the four LPs at a tolerance of 5%, by Clarabel's interior-point
        method. On each system, the 95% interval of Temp's speed-up over 3-Bin on the 14 windows must lie above 1. The
        paper also has 1-Bin and 1-Bin* faster than Temp on Germany, and slower on IEEE 118, by the same rule.""",
        partial(_timed_relaxations, _ALL, list(_FINE.values()), hours=120),
    ),
    Grid(
        "silbernagl.gaps",
        2.3,
        """Fig. 4: the four LP bounds at tolerance 0 on the 14 windows of 72 hours, and a reference schedule for each
        window, from which the integrality gaps are measured. Nothing here is timed.""",
        lambda **where: [
            sweep(_ALL, "exact", hours=72, gap=0.0002, cpu_limit=60, **where),
            sweep(_ALL, list(MODELS.values()), hours=72, relax=True, **where),
        ],
    ),
    Grid(
        "silbernagl.simplex",
        2,
        """Section VI-D, that interior point beats the dual simplex method on every formulation. Both are HiGHS's, on
        the LPs of Fig. 3 for three windows of each system. For each model, the 95% interval of the simplex method's
        time over the other's must lie above 1. A timeout enters at its limit. Where the interior-point method stalls,
        simplex starts afresh and both are timed.""",
        partial(
            _timed_relaxations,
            case_names(list(SYSTEMS), [0, 5, 10]),
            list(_FINE.values()),
            hours=120,
            interior=[True, False],
            solver="highs",
            cpu_limit=300,
        ),
    ),
    Grid(
        "silbernagl.cooling",
        2.4,
        """Our cooling rates are assumed. So Temp meets 3-Bin again on the even windows, with every time constant halved
        and doubled: in bound, in the time for the LP and, on Germany, in the time to 1% at 72 hours. Each is judged by
        its claim's own rule. A verdict is inconclusive on a system where either rate clearly reverses it.""",
        lambda **where: [
            sweep(cooled(_EVEN, _COOLINGS, 72), [MODELS["3-Bin"], MODELS["Temp"]], relax=True, **where),
            _timed_relaxations(cooled(_EVEN, _COOLINGS, 120), [_FINE["3-Bin 5%"], _FINE["Temp"]], **where),
            _timed_searches(cooled(_EVEN[:7], _COOLINGS, 72), [_ROUGH["3-Bin 20%"], _ROUGH["Temp"]], **where),
        ],
    ),
    Grid(
        "silbernagl.whole-fleets",
        11,
        """Fig. 5, cold on HiGHS, with the step models at their most favourable tolerance of 20%. The paper has 36
        horizons, 30 minutes and all 14 IEEE windows, which are near-copies of one day; this has three, four minutes
        and seven. “solves-more” is judged on each system by its count of horizons solved, and so is 3-Bin's lead over
        1-Bin and 1-Bin*. The speed-up is given beside each count, and decides in its place where
        two rivals' counts are equal in every window. Temp's lead is “smaller on IEEE” if the 95% interval of its
        speed-up over 3-Bin there lies below the mean on Germany.""",
        partial(_timed_searches, [*_ALL[:14], *_EVEN[7:]], list(_ROUGH.values()), hours=[24, 72, 144]),
    ),
]
