"""For the chapters on scheduling under wind: the thesis's chapter 3 and its Article VI.

`AS_PRINTED` has the thesis's policies by its labels, and `FITTED` the deterministic ones with reserves that come closer
to its commitments. `PRINTED_GAP` is its optimality gap. `LINEUPS` has the policies that race one another, and `RACES`
each lineup's seeds and limit.
"""

from ucmodels.case.scenarios import sample
from ucmodels.datasets.morales.wind_cases import printed_commitment, wind_scenarios
from ucmodels.methods.stochastic.policy import Policy
from ucmodels.methods.stochastic.scheduling import Program
from ucmodels.studies.morales.wind.commitments import capability, fixed_cost, starts
from ucmodels.studies.morales.wind.grids import RACES
from ucmodels.studies.morales.wind.racing import from_own_costs, race
from ucmodels.studies.morales.wind.readings import AS_PRINTED, FITTED, LINEUPS, models
from ucmodels.studies.morales.wind.savings import beyond, cheaper, difference, open_gap, penalties, safer, saving
from ucmodels.studies.morales.wind.stages import PRINTED_GAP, commit, evaluate, measures, ratios, schedule
from ucmodels.studies.morales.wind.worst_case import by_enumeration, random_box

__all__ = [
    "AS_PRINTED",
    "FITTED",
    "LINEUPS",
    "PRINTED_GAP",
    "RACES",
    "Policy",
    "Program",
    "beyond",
    "by_enumeration",
    "capability",
    "cheaper",
    "commit",
    "difference",
    "evaluate",
    "fixed_cost",
    "from_own_costs",
    "measures",
    "models",
    "open_gap",
    "penalties",
    "printed_commitment",
    "race",
    "random_box",
    "ratios",
    "safer",
    "sample",
    "saving",
    "schedule",
    "starts",
    "wind_scenarios",
]
