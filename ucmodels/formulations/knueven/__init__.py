"""The two formulations that Knueven, Ostrowski and Watson (2020) recommend.

The equations are those that Egret 0.6.2, the authors' own package, states for them. They carry no numbers here, as we
have not seen the paper.
"""

from ucmodels.case.features import EVERYTHING
from ucmodels.formulations.formulation import Formulation
from ucmodels.formulations.knueven import output, production
from ucmodels.formulations.knueven.startup import ContinuousMatching, Matching
from ucmodels.formulations.morales.energy.startup import StartTypes

_TIGHT = Formulation(
    name="knueven.tight",
    description="Knueven et al. (2020): matching start-ups, and limits and costs that follow each start and stop",
    startup=Matching(),
    variables=output.variables,
    limits=output.trajectory_limits,
    ramps=output.ramps,
    production=production.segment_cost,
    supports=EVERYTHING,
)
NAMED = (
    _TIGHT.with_fast_path(),
    _TIGHT.replace(
        name="knueven.continuous",
        description="knueven.tight, but its matches of stops with starts are continuous variables",
        startup=ContinuousMatching(),
    ).with_fast_path(),
    Formulation(
        name="knueven.compact",
        description="Knueven et al. (2020): morales.p2 with Damcı-Kurt's ramps, and one variable for a stepped cost",
        startup=StartTypes(),
        variables=output.variables,
        ramps=output.ramps,
        production=production.envelope_cost,
        supports=EVERYTHING,
    ).with_fast_path(),
)
