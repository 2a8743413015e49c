"""The long runs on chapter 3 and Article VI of the thesis."""

from functools import partial
from typing import Any

from ucmodels.studies.morales.wind.racing import race
from ucmodels.studies.morales.wind.readings import AS_PRINTED, LINEUPS
from ucmodels.studies.morales.wind.stages import PRINTED_GAP, commit, evaluate
from ucmodels.studies.planned import Grid

RACES: dict[str, dict[str, Any]] = {
    "Det": {"seeds": [0, 1, 2, 3, 4], "cpu_limit": 120},
    "Stch": {"seeds": [0, 1, 2, 3], "cpu_limit": 900},
}
_TIGHT: dict[str, Any] = {"gap": PRINTED_GAP, "time_limit": None, "cpu_limit": 450}
_POOLED: dict[str, Any] = {"samples": 200, "draws": 5}


def _deterministic_races(**where: Any) -> None:
    for relax in (False, True):
        race(LINEUPS["Det"], relax=relax, **RACES["Det"], **where)


def _tight_commitments(**where: Any) -> None:
    uncertain = {label: policy for label, policy in AS_PRINTED.items() if policy.paradigm != "Det"}
    runs = commit(uncertain, **_TIGHT, **where)
    for own, freedom in ((runs, 30), (runs.filter(like="RmpSch", axis="index"), 0)):  # chapter 3, then Article VI
        evaluate(own, freedom=freedom, **_POOLED, **where)
        evaluate(own, samples=None, freedom=freedom, **where)


def _weights_and_ranges(**where: Any) -> None:
    robust = AS_PRINTED["Rob-RmpSch"]
    policies = [robust.replace(alpha=alpha) for alpha in (0, 0.1, 0.5, 1)]
    policies += [robust.replace(share=share) for share in (0, 0.2, 0.4, 0.5, 0.7, 0.85)]
    evaluate(commit(dict(enumerate(policies)), **_TIGHT, **where), freedom=0, **_POOLED, **where)


GRIDS = [
    Grid(
        "wind.deterministic-races",
        0.5,
        """Chapter 3's “faster” and “tight-blocks-faster”, on the whole deterministic models as printed: cold, on HiGHS,
        to the thesis's 0.05%, in five orders of the units. Over EnSch, the 95% interval of RmpSch's speed-up must lie
        above 1 and reach Table 3.9's 88, and that of TCEnSch must lie above 1 and reach 100. RmpSch with Article VI's
        ramp rows is reported beside them. A run stops at 120 CPU seconds, where the thesis has 24 hours, and a pair
        with a timeout is compared at the least distance from each model's best known cost that both bounds reached.
        The same models' LPs race too, and no verdict rests on them.""",
        _deterministic_races,
    ),
    Grid(
        "wind.tight-commitments",
        0.45,
        """Chapter 3's “robust-fixed-cost” and “robust-beats-stochastic”, and Article VI's “cheaper”. The three
        stochastic and robust policies are solved by our decomposition to the thesis's 0.05%, or for 450 CPU seconds,
        and dispatched in five samples of 200 scenarios. A difference in cost counts only where it, or its 95%
        interval, lies beyond the larger of the two gaps that remain.""",
        _tight_commitments,
    ),
    Grid(
        "wind.weights-and-ranges",
        1.25,
        """Article VI's “weight” and “range”. Four of its weights and seven of its ranges are solved and dispatched in
        that same way. The average, the standard deviation and the worst dispatch cost must each vary by at most 0.6%
        with the weight. The rank correlation with the range must be above 0.8 for the fixed cost, and below -0.8 for
        the average and the scenarios violated. Reversals of the fixed cost within the gaps refute nothing.""",
        _weights_and_ranges,
    ),
    Grid(
        "wind.stochastic-races",
        4,
        """Article VI's “faster” and chapter 3's “stochastic-faster”, by the rule of the deterministic races, on the
        three whole stochastic models and the robust one, in four orders and for 900 CPU seconds. The 95% interval of
        the robust model's speed-up over Stch-RmpSch must lie above 1 and reach Table V's 9.6. Those of Stch-RmpSch
        and Stch-TCEnSch over Stch-EnSch must lie above 1 and reach 100.""",
        partial(race, LINEUPS["Stch"], **RACES["Stch"]),
    ),
]
