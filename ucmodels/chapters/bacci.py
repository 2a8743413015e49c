"""For the chapters on Bacci et al. (2020).

`MODELS` has the paper's six formulations by its names for them. `FOLDER` is where a store keeps the runs on its
instances. `COUNTER_EXAMPLE` is a case of one unit on which SUSD's bound is weaker than DP's.
"""

from ucmodels.formulations.bacci.graph import arcs_of
from ucmodels.formulations.bacci.paths import ramps as path_ramps
from ucmodels.studies.bacci.figures import state_graph
from ucmodels.studies.bacci.hull import EXAMPLE as COUNTER_EXAMPLE
from ucmodels.studies.bacci.hull import market as random_market
from ucmodels.studies.bacci.hull import optima as exact_optima
from ucmodels.studies.bacci.hull import relaxed_optima
from ucmodels.studies.bacci.instances import FOLDER, MODELS, instances, required_copy
from ucmodels.studies.bacci.other_bounds import other_bounds

__all__ = [
    "COUNTER_EXAMPLE",
    "FOLDER",
    "MODELS",
    "arcs_of",
    "exact_optima",
    "instances",
    "other_bounds",
    "path_ramps",
    "random_market",
    "relaxed_optima",
    "required_copy",
    "state_graph",
]
