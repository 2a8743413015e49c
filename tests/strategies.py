"""Random cases, from a seed or drawn by Hypothesis, and their optima by enumeration, without our models."""

from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from ucmodels import Case, ExponentialCurve, Line, Network, PiecewiseCurve, Renewable, StepCurve, Unit


class Drawn:
    """The methods of NumPy's generator that the cases use, with each value drawn by Hypothesis.

    A failing case then shrinks field by field. Reals lie on a grid, which keeps them clear of the solvers' tolerances.
    """

    def __init__(self, draw):
        self.draw = draw

    def integers(self, low, high):
        return self.draw(st.integers(low, high - 1))

    def uniform(self, low, high, size=None):
        if size is not None:
            return np.array([self.uniform(low, high) for _ in range(size)])
        return low + (high - low) * self.draw(st.sampled_from(range(100))) / 100

    def random(self):
        return self.uniform(0, 1)

    def choice(self, options, size=None, replace=True, p=None):
        if size is not None:
            return self.draw(st.lists(st.sampled_from(list(options)), min_size=size, max_size=size, unique=not replace))
        copies = [round(20 * share) for share in p] if p else [1] * len(options)
        return self.draw(st.sampled_from(np.repeat(options, copies).tolist()))


def generator(seed):
    return seed if isinstance(seed, Drawn) else np.random.default_rng(seed)


def random_curve(rng, kinds):
    kind = rng.choice(kinds)
    if kind == "exponential":
        hot = rng.uniform(0, 200)
        return ExponentialCurve(hot=hot, cold=hot + rng.uniform(0, 600), time_constant=rng.uniform(0.5, 6))
    if kind == "piecewise":
        slope = rng.uniform(10, 80)
        return PiecewiseCurve(
            hours=(1, 3, 6), intercepts=(20, 20 + 2 * slope, 20 + 4 * slope), slopes=(slope, slope / 3, 0)
        )
    hours = np.sort(rng.choice(np.arange(1, 8), rng.integers(1, 4), replace=False))
    costs = rng.uniform(0, 500, len(hours))
    return StepCurve(hours=hours.tolist(), costs=(costs if kind == "unordered" else np.sort(costs)).tolist())


def random_unit(rng, name, kinds):
    p_max = float(rng.integers(4, 16) * 10)
    p_min = p_max * rng.choice([0, 0.2, 0.4, 0.6, 1], p=[0.1, 0.3, 0.3, 0.25, 0.05])
    on = rng.random() < 0.6

    def within_limits():
        return min(p_max, p_min + (p_max - p_min) * rng.choice([0, 0.3, 0.7, 1]))

    return Unit(
        name=name,
        p_min=p_min,
        p_max=p_max,
        ramp_up=p_max * rng.choice([0.15, 0.3, 0.5, 1]),
        ramp_down=p_max * rng.choice([0.15, 0.3, 0.5, 1]),
        startup_limit=within_limits() + rng.choice([0, 500], p=[0.9, 0.1]),
        shutdown_limit=within_limits() + rng.choice([0, 500], p=[0.9, 0.1]),
        min_up=rng.choice([1, 1, 2, 3, 9]),
        min_down=rng.choice([1, 1, 2, 3, 9]),
        marginal_cost=rng.uniform(5, 30),
        no_load_cost=rng.uniform(0, 400),
        shutdown_cost=rng.choice([0, 60]),
        startup=random_curve(rng, kinds),
        initially_on=on,
        initial_hours=rng.choice([1, 2, 4, 20]),
        initial_power=within_limits() * on if rng.random() < 0.8 else None,
    )


def random_case(seed, units=2, hours=5, kinds=("exponential", "steps", "piecewise")):
    """Most of these are feasible, and some aren't."""
    rng = generator(seed)
    fleet = [random_unit(rng, f"g{n}", kinds) for n in range(units)]
    capacity = sum(unit.p_max for unit in fleet)
    exact = rng.random() < 0.3
    demand, level = [], sum(unit.initial_power or 0 for unit in fleet) / capacity
    for _ in range(hours):
        level = np.clip(level + (rng.uniform(-0.12, 0.12) if exact else rng.uniform(-0.4, 0.25)), 0.2 * exact, 0.8)
        demand.append(round(level * capacity))
    return Case(
        units=fleet, demand=demand, reserve_fraction=rng.choice([0, 0.1]), balance="exact" if exact else "at_least"
    )


@st.composite
def cases(draw, *shapes, **options):
    """Of one of these numbers of units and hours."""
    return random_case(Drawn(draw), *draw(st.sampled_from(shapes)), **options)


def commitment_cost(unit, pattern):
    """No-load, start-up and shut-down costs, or None if a minimum time is broken."""
    history = [unit.initially_on] * unit.initial_hours + list(pattern)
    cost, run = unit.no_load_cost * sum(pattern), unit.initial_hours
    for t in range(unit.initial_hours, len(history)):
        if history[t] != history[t - 1]:
            if run < (unit.min_down if history[t] else unit.min_up):
                return None
            cost += float(unit.startup(run)) if history[t] else unit.shutdown_cost
            run = 0
        run += 1
    return None if not pattern[0] and (unit.initial_power or 0) > unit.shutdown_limit else cost


def energy_cost(case, patterns):
    """The dispatch LP in total output and reserve, row by row."""
    n, hours = len(patterns), case.hours
    rows, limits = [], []

    def at_most(limit, *terms):
        row = np.zeros((2, n, hours))
        for weight, *place in terms:
            row[tuple(place)] += weight
        rows.append(row.ravel())
        limits.append(limit)

    for g, (unit, pattern) in enumerate(zip(case.units, patterns, strict=True)):
        on = [unit.initially_on, *pattern, True]
        for t in range(hours):
            top = unit.p_max * on[t + 1]
            top = min(top, np.inf if on[t] else unit.startup_limit, np.inf if on[t + 2] else unit.shutdown_limit)
            at_most(top, (1, 0, g, t), (1, 1, g, t))
            at_most(-unit.p_min * on[t + 1], (-1, 0, g, t))
            jump = unit.p_min * (int(on[t + 1]) - int(on[t]))
            unknown = (unit.p_max * on[0], unit.p_min * on[0])
            high, low = (0, 0) if t else unknown if unit.initial_power is None else (unit.initial_power,) * 2
            at_most(unit.ramp_up + jump + high, (1, 0, g, t), (1, 1, g, t), (-(t > 0), 0, g, t - 1))
            at_most(unit.ramp_down - jump - low, (-1, 0, g, t), (t > 0, 0, g, t - 1))
    for t, demand in enumerate(case.demand):
        at_most(-demand, *[(-1, 0, g, t) for g in range(n)])
        at_most(-demand * case.reserve_fraction, *[(-1, 1, g, t) for g in range(n)])
        if case.balance == "exact":
            at_most(demand, *[(1, 0, g, t) for g in range(n)])
    cost = np.r_[np.repeat([unit.marginal_cost for unit in case.units], hours), np.zeros(n * hours)]
    solved = linprog(cost, rows, limits)
    return solved.fun if solved.success else None


def brute_force(case):
    """The optimum over every commitment, or None if there is none."""
    options = [
        [(p, cost) for p in product([False, True], repeat=case.hours) if (cost := commitment_cost(unit, p)) is not None]
        for unit in case.units
    ]
    choices = [tuple(zip(*choice, strict=True)) for choice in product(*options)]
    on = np.array([patterns for patterns, _ in choices]).reshape(-1, len(case.units), case.hours)
    floors = energy_floors(case, on) + [sum(costs) for _, costs in choices]
    best = np.inf
    for n in np.argsort(floors):
        if floors[n] >= best:
            break
        if (energy := energy_cost(case, choices[n][0])) is not None:
            best = min(best, energy + sum(choices[n][1]))
    return None if best == np.inf else best


def energy_floors(case, on):
    """By merit order, with no ramps and no reserve. That spares most commitments `on[n, unit, hour]` their LP."""
    minimum = np.array([[unit.p_min] for unit in case.units]) * on
    cost, left = np.array([unit.marginal_cost for unit in case.units]) @ minimum, case.demand - minimum.sum(axis=1)
    for g, unit in sorted(enumerate(case.units), key=lambda numbered: numbered[1].marginal_cost):
        more = left.clip(0, unit.span * on[:, g]) if unit.marginal_cost >= 0 else unit.span * on[:, g]
        cost, left = cost + unit.marginal_cost * more, left - more
    return np.where((left > 1e-6).any(axis=1), np.inf, cost.sum(axis=1))


def with_extras(seed, units=3, hours=8):
    """A random case with stepped costs, a must-run unit, a renewable, hourly reserve and a price on unmet demand."""
    case, rng = random_case(seed, units, hours), generator(seed)
    begins_on = seed.integers(0, 2) if isinstance(seed, Drawn) else seed % 2

    def stepped(unit):
        corners = [(unit.p_min + unit.span * n / 3, unit.marginal_cost + 4 * n) for n in (1, 2)]
        return unit.replace(cost_steps=corners if unit.span and rng.random() < 0.7 else ())

    always = Unit(name="always", p_max=30, marginal_cost=40, no_load_cost=50, must_run=True, initially_on=begins_on)
    return case.replace(
        units=[*map(stepped, case.units), always],
        renewables=[Renewable(name="wind", maximum=rng.uniform(0, 60, hours).tolist())],
        reserve_fraction=0,
        reserve_mw=rng.uniform(0, 20, hours).tolist(),
        unserved_cost=90,
        balance="at_least",
    )


@st.composite
def cases_with_extras(draw):
    return with_extras(Drawn(draw))


def on_lines(case, seed):
    """The case on a ring of three buses with narrow lines. Every third has a further bus, which is an island."""
    rng, buses = np.random.default_rng(seed), ["a", "b", "c"]
    limits = rng.uniform(0.1, 0.5, 3) * max(case.demand)
    lines = [
        Line(name=f"l{n}", from_bus=buses[n - 1], to_bus=buses[n], reactance=rng.uniform(0.1, 1), limit=limits[n])
        for n in range(3)
    ]
    shares = dict(zip(buses, rng.uniform(0.1, 1, 3).tolist(), strict=True))
    units = [unit.replace(bus=buses[n % 3]) for n, unit in enumerate(case.units)]
    if seed % 3 == 0:
        shares["d"] = 0.1
        units.append(Unit(name="islander", bus="d", p_max=max(case.demand), marginal_cost=35, no_load_cost=30))
    renewables = [source.replace(bus=str(rng.choice(buses))) for source in case.renewables]
    network = Network(lines=lines, load_shares=shares)
    return case.replace(units=units, renewables=renewables, balance="exact", network=network)
