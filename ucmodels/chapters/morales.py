"""For the chapters on the formulations of Morales-España's thesis (2014), and on Morales-España et al. (2015).

`MIXES` numbers Article III's fleets, and `P2_AS_PRINTED` is that article's formulation to the letter. `LOOSE` is a
power-based formulation with the same schedules as the convex hull, and a weaker relaxation.

`PRICE_TAKERS`, `MARKETS` and `ON_THE_NETWORK` have the formulations that race one another, by the articles' labels.
`ARROYO_CONEJO` is Article I's rival, as we rebuilt it.
"""

from ucmodels.datasets.morales.energy_cases import MIXES, counts, fleet_of, ten_unit_market
from ucmodels.datasets.morales.power_cases import conventional, copied, printed_quick_starts
from ucmodels.dispatch.hourly import dispatch
from ucmodels.evaluate.deployment import called
from ucmodels.formulations.morales.energy import P2_AS_PRINTED
from ucmodels.formulations.morales.energy.startup import HourlySteps
from ucmodels.formulations.morales.power.arroyo import ARROYO_CONEJO
from ucmodels.formulations.morales.power.conventions import (
    energy_while_up,
    late_warm_starts,
    minimum_by_start,
    nothing_at_hour_zero,
    printed_first_starts,
    unpaced_quick_starts,
)
from ucmodels.formulations.morales.power.output import committed_energy
from ucmodels.studies.morales.energy.counting import size_with_objective
from ucmodels.studies.morales.energy.enumeration import enumerated_profit, facets, lp_by_unit, random_market, vertices
from ucmodels.studies.morales.energy.relaxations import sizes_and_bounds
from ucmodels.studies.morales.power.counting import counted, lp_value
from ucmodels.studies.morales.power.delivery import deliverable, ramp_needed
from ucmodels.studies.morales.power.rivals import MARKETS, ON_THE_NETWORK, PRICE_TAKERS, in_blocks_both_ways
from ucmodels.studies.morales.power.schedules import agreement, instants, priced, printed_peer, printed_schedule
from ucmodels.studies.morales.power.theorem import LOOSE, brute_force, loose_limits, random_case
from ucmodels.studies.morales.power.theorem import relaxation as relaxation_by_unit
from ucmodels.studies.morales.racing import final_gaps, lead, plot_gaps, root_gaps, times, with_labels

__all__ = [
    "ARROYO_CONEJO",
    "LOOSE",
    "MARKETS",
    "MIXES",
    "ON_THE_NETWORK",
    "P2_AS_PRINTED",
    "PRICE_TAKERS",
    "HourlySteps",
    "agreement",
    "brute_force",
    "called",
    "committed_energy",
    "conventional",
    "copied",
    "counted",
    "counts",
    "deliverable",
    "dispatch",
    "energy_while_up",
    "enumerated_profit",
    "facets",
    "final_gaps",
    "fleet_of",
    "in_blocks_both_ways",
    "instants",
    "late_warm_starts",
    "lead",
    "loose_limits",
    "lp_by_unit",
    "lp_value",
    "minimum_by_start",
    "nothing_at_hour_zero",
    "plot_gaps",
    "priced",
    "printed_first_starts",
    "printed_peer",
    "printed_quick_starts",
    "printed_schedule",
    "ramp_needed",
    "random_case",
    "random_market",
    "relaxation_by_unit",
    "root_gaps",
    "size_with_objective",
    "sizes_and_bounds",
    "ten_unit_market",
    "times",
    "unpaced_quick_starts",
    "vertices",
    "with_labels",
]
