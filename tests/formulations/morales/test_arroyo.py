"""The rebuilt rival of Article I must state Article I's problem, or a race between them would mean nothing."""

import numpy as np
import pytest

import ucmodels as uc
from ucmodels.formulations.morales.power.arroyo import ARROYO_CONEJO


def random_unit(name, rng):
    p_min, (rising, falling) = float(rng.integers(20, 100)), rng.integers(1, 4, 2).tolist()
    p_max = p_min + float(rng.integers(20, 200))
    return uc.Unit(
        name=name,
        p_min=p_min,
        p_max=p_max,
        startup_limit=p_min,
        shutdown_limit=p_min,
        ramp_up=rng.uniform(10, 200),
        ramp_down=rng.uniform(10, 200),
        min_up=int(rng.integers(1, 4)),
        min_down=rising + falling + int(rng.integers(2)),
        marginal_cost=rng.uniform(10, 40),
        no_load_cost=rng.uniform(0, 3) * p_max,
        startup=rng.uniform(0, 2) * p_max,
        trajectories=uc.Trajectories(
            startup_hours=(rising,), shutdown_hours=falling, synchronised_at=rng.choice([0, p_min / 3])
        ),
        initially_on=True,
        initial_hours=int(rng.integers(1, 4)),
        initial_power=rng.choice([p_min, rng.uniform(p_min, p_max)]),
    )


@pytest.mark.slow
def test_it_has_article_1s_optimum_on_random_units():
    rng = np.random.default_rng(0)
    prices = 25 + 60 * np.sin(np.arange(14) * 2 * np.pi / 8 + 3) + rng.normal(0, 15, 14)
    case = uc.Case(units=[random_unit(f"u{n}", rng) for n in range(12)], prices=prices.tolist(), basis="power")
    rival, own = (uc.solve(case, each, solver="highs", gap=0) for each in (ARROYO_CONEJO, "morales.trajectories"))
    assert len(own.check.starts) >= 6
    assert (rival.objective, rival.check.cost) == pytest.approx((own.objective, own.objective))


def test_it_refuses_several_start_types():
    with pytest.raises(uc.InputError, match="more than one start type"):
        uc.build("price-taker-r3", ARROYO_CONEJO)
