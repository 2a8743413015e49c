"""The paper's open question: does SUSD always have DP's bound?

DP is each unit's convex hull. So a unit that sells alone at some prices, and does better in SUSD's relaxation than any
schedule can, is a counter-example.
"""

from collections.abc import Sequence
from random import Random

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ucmodels import api, solvers
from ucmodels.case import Case, Unit
from ucmodels.case.frozen import Floats
from ucmodels.clock import Clock
from ucmodels.formulations import names
from ucmodels.formulations.bacci.flows import Flows
from ucmodels.formulations.model import to_problem
from ucmodels.methods.lagrangian.quadratic.dual import Dual, unit_optima
from ucmodels.progress import progress
from ucmodels.solvers.problem import Settings

_BATCH = 50  # units in one model
_BLENDED = 6  # schedules


# A search of 500 markets found this one. It is kept so that every profile can show it.
EXAMPLE = Case(
    name="counter-example",
    units=(
        Unit(
            name="unit",
            p_min=50,
            p_max=160,
            ramp_up=45,
            ramp_down=15,
            startup_limit=50,
            shutdown_limit=50,
            min_up=2,
            marginal_cost=22,
            no_load_cost=250,
            quadratic_cost=0.2,
        ),
    ),
    prices=(37, 33, 58, 33, 37, 36, 49, 50),
)


def _unit(random: Random) -> Unit:
    """Whole numbers, within the paper's assumptions. Half start and stop at their minimum, as in its instances."""
    low, span = 10 * random.randint(1, 5), 10 * random.randint(3, 12)
    up, down = (5 * random.randint(1, span // 10) for _ in range(2))
    at_minimum, running = random.random() < 0.5, random.random() < 0.5
    return Unit(
        name="unit",
        p_min=low,
        p_max=low + span,
        ramp_up=up,
        ramp_down=down,
        startup_limit=low if at_minimum else low + 5 * random.randint(1, up // 5),
        shutdown_limit=low if at_minimum else low + 5 * random.randint(1, down // 5),
        min_up=random.randint(1, 3),
        min_down=random.randint(1, 3),
        marginal_cost=random.randint(20, 45),
        quadratic_cost=random.choice([0, 0.05, 0.2]),
        no_load_cost=50 * random.randint(0, 8),
        startup=50 * random.randint(0, 3),
        initially_on=running,
        initial_power=low + 5 * random.randint(0, span // 5) if running else None,
    )


def market(seed: int, number: int, hours: int, tied: bool) -> Case:
    """One unit and its prices. Tied prices are those at which it would supply a blend of several schedules."""
    random = Random(f"{seed} {number}")
    unit = _unit(random)
    draws = np.array([[5.0 * random.randint(0, 18) for _ in range(hours)] for _ in range(_BLENDED)])
    prices = draws[0]
    if tied:
        idle = Dual(Case(units=(unit,), demand=(0,) * hours), Clock())
        blend = np.mean([-idle.at(draw, idle.free)[1] for draw in draws], axis=0)
        prices = Dual(Case(units=(unit,), demand=tuple(blend.clip(min=0))), Clock()).root().prices.round()
    return Case(units=(unit,), prices=tuple(prices))


def optima(markets: Sequence[Case]) -> Floats:
    """The cost less the revenue of each market's best schedule, by dynamic programming."""
    return np.array([unit_optima(case)[0] for case in markets])


def relaxed_optima(markets: Sequence[Case], formulation: str) -> Floats:
    """The cost less the revenue of each market in a path formulation's relaxation."""
    batches = progress(range(0, len(markets), _BATCH), "Markets")
    return np.concatenate([_relaxed_together(markets[n : n + _BATCH], formulation) for n in batches])


def _relaxed_together(markets: Sequence[Case], formulation: str) -> Floats:
    """Nothing joins the markets, and one model is far quicker to build than many."""
    units = tuple(case.units[0].replace(name=f"g{n}") for n, case in enumerate(markets))
    prices = np.array([case.prices for case in markets])
    selling = names.formulation(formulation).replace(system=lambda m, x, d: x.power * (0 * d.p_max * d.hour - prices))
    model = api.build(Case(units=units, demand=markets[0].demand), selling)
    problem, x = to_problem(model).relaxed(), model.variables
    values = solvers.solve("highs", problem, Settings(threads=1)).values
    assert isinstance(x, Flows)
    assert values is not None
    links = sparse.vstack([problem.matrix, *([problem.cones.picking + problem.cones.on] if problem.cones else [])])
    _, piece = connected_components(sparse.block_array([[None, links.T], [links, None]]))
    owner = np.zeros(len(piece), dtype=int)  # a piece with no arc is an idle hour's, and costs nothing
    for arcs, flow in ((x.graph.on, x.on_arc), (x.graph.off, x.off_arc)):
        owner[piece[model.linopy.variables.label_index.label_to_pos[flow.labels.to_numpy()]]] = arcs.unit
    return np.bincount(owner[piece[: len(values)]], problem.cost * values, len(units)).astype(float)
