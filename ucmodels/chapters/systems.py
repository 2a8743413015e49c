"""The data behind the bundled systems, from which to make cases of your own.

`GERMAN_BIOMASS_AND_HYDRO_MW` is the steady output that the German cases take off their load.
"""

from ucmodels.datasets.germany import BIOMASS_AND_HYDRO_MW as GERMAN_BIOMASS_AND_HYDRO_MW
from ucmodels.datasets.germany import first_hour as german_first_hour
from ucmodels.datasets.germany import series as german_series
from ucmodels.datasets.germany import units as german_units
from ucmodels.datasets.iberia import series as iberian_series
from ucmodels.datasets.iberia import units as iberian_units
from ucmodels.datasets.ieee118 import series as ieee118_series
from ucmodels.datasets.ieee118 import wind as ieee118_wind
from ucmodels.datasets.operations import with_outages, with_pumped_storage

__all__ = [
    "GERMAN_BIOMASS_AND_HYDRO_MW",
    "german_first_hour",
    "german_series",
    "german_units",
    "iberian_series",
    "iberian_units",
    "ieee118_series",
    "ieee118_wind",
    "with_outages",
    "with_pumped_storage",
]
