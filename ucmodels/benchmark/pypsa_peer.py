"""A bundled case in PyPSA on HiGHS, to a 1% gap. It takes one start-up cost and no reserve: an easier problem."""

import json
import logging
import sys
import warnings

import pandas as pd
import pypsa

from ucmodels import Case, load

TYPICAL_HOURS_OFF = 24


def network(case: Case) -> pypsa.Network:
    grid = pypsa.Network()
    grid.set_snapshots(range(case.hours))
    grid.add("Bus", "system")
    grid.add("Load", "demand", bus="system", p_set=pd.Series(case.demand))
    if case.balance == "at_least":
        grid.add("Generator", "surplus", bus="system", p_nom=case.fleet.p_max.sum(), p_min_pu=-1, p_max_pu=0)
    for unit in case.units:
        grid.add(
            "Generator",
            unit.name,
            bus="system",
            committable=True,
            p_nom=unit.p_max,
            p_min_pu=unit.p_min / unit.p_max,
            marginal_cost=unit.marginal_cost,
            stand_by_cost=unit.no_load_cost,
            start_up_cost=float(unit.startup(TYPICAL_HOURS_OFF)),
            shut_down_cost=unit.shutdown_cost,
            min_up_time=unit.min_up,
            min_down_time=unit.min_down,
            up_time_before=unit.initial_hours * unit.initially_on,
            down_time_before=unit.initial_hours_off,
            p_init=unit.initial_power,
            ramp_limit_up=unit.ramp_up / unit.p_max,
            ramp_limit_down=unit.ramp_down / unit.p_max,
            ramp_limit_start_up=unit.startup_limit / unit.p_max,
            ramp_limit_shut_down=unit.shutdown_limit / unit.p_max,
        )
    return grid


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    peer = network(load(sys.argv[1]))
    options = {"mip_rel_gap": 0.01, "time_limit": 600.0, "output_flag": False}
    _, condition = peer.optimize(solver_name="highs", io_api="direct", solver_options=options)
    print(json.dumps({"status": condition, "objective": peer.objective, "version": pypsa.__version__}))
