"""The stored runs on the paper's instances, and the counter-example to SUSD's tightness."""

import json

import clarabel
import numpy as np
import pytest
from places import SHARED
from scipy import sparse

import ucmodels as uc
from ucmodels.clock import Clock
from ucmodels.methods.lagrangian.quadratic.dual import Dual, unit_optima
from ucmodels.studies.bacci import hull
from ucmodels.studies.bacci.instances import FOLDER, MODELS, instances
from ucmodels.studies.bacci.other_bounds import other_bounds
from ucmodels.studies.store import OWN

COPY, FIRST = SHARED / "data" / "or-library", "10_0_1_w.mod"
needs_instances = pytest.mark.skipif(not COPY.is_dir(), reason="OR-Library's instances aren't part of the project")

# As release 069e053 wrote it.
BOUND_VERSION_1 = {
    "format": "ucmodels.bound",
    "version": 1,
    "fingerprint": {
        "case": "a4fff0c0af1eb665",
        "curves": "a4fff0c0af1eb665",
        "model": {
            "variables": 617,
            "binary": 522,
            "continuous": 95,
            "constraints": 460,
            "nonzeros": 11978,
            "lp": 94476.05420751075,
        },
    },
    "bound": 1932172.9405096662,
}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored_as(name, record):
    path = OWN / FOLDER / "first-run" / f"{name}_bacci.pt.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(record))
    return other_bounds("first-run", {name: None}, ["bacci.pt"])


def test_a_bound_of_version_1_opens():
    assert stored_as("sample", BOUND_VERSION_1).objective.item() == BOUND_VERSION_1["bound"]


def test_a_stale_damaged_or_missing_bound_is_refused(tmp_path):
    inputs = BOUND_VERSION_1["fingerprint"]
    with pytest.raises(uc.InputError, match="stale, the formulation"):
        stored_as("sample", BOUND_VERSION_1 | {"fingerprint": inputs | {"model": inputs["model"] | {"lp": 1}}})
    with pytest.raises(uc.InputError, match=r"sample_bacci\.pt\.json: damaged"):
        stored_as("sample", BOUND_VERSION_1 | {"fingerprint": {}})
    with pytest.raises(uc.InputError, match="isn't at hand"):
        other_bounds("dual", {"another": None}, ["bacci.dp"])
    assert (OWN / "failed" / FOLDER / "dual" / "another_bacci.dp.json").exists()
    with pytest.raises(uc.InputError, match=r"10_0_1_w\.mod: no such file"):
        instances(tmp_path)


def stored_relaxations(sizes, *wanted):
    timed = {"relax": True, "protocol": "cold", "cpu_limit": 1800, "solver": "clarabel"}
    runs = uc.sweep(instances(None, sizes), list(MODELS.values()), folder=FOLDER, **timed)
    return runs[runs.formulation.isin(wanted)]


@pytest.mark.slow
def test_the_stored_bounds_give_the_printed_gaps_on_10_units():
    files = instances(None, [10])
    best = uc.sweep(files, "exact", gap=1e-4, time_limit=150, folder=FOLDER).set_index("case").objective
    named = stored_relaxations([10], "bacci.3bin", "bacci.dp", "bacci.sd")
    for bounds, gaps in (
        (named, [1.522, 0.671, 0.678]),
        (other_bounds("first-run", files, ["bacci.pt", "bacci.su"]), [0.931, 0.916]),
    ):
        ours = (100 * (1 - bounds.objective / bounds.case.map(best))).groupby(bounds.formulation).mean()
        assert ours.tolist() == pytest.approx(gaps, abs=0.002)


@needs_instances
def test_the_dual_confirms_each_stored_dp_bound():
    for stored in stored_relaxations([10, 20], "bacci.dp").itertuples():
        assert Dual(uc.load(COPY / stored.case), Clock()).root().bound == pytest.approx(stored.objective, rel=2e-6)


@needs_instances
def test_with_the_files_the_records_are_checked_and_a_changed_instance_is_noticed():
    assert set(uc.sweep(instances(COPY), "exact", gap=1e-4, time_limit=150, folder=FOLDER).source) == {"stored"}
    for fresh in (False, True, False):  # the book's record, a new one, and that one read back
        bound = other_bounds("first-run", {FIRST: COPY / FIRST}, ["bacci.pt"], fresh).objective.item()
        assert bound == pytest.approx(BOUND_VERSION_1["bound"], rel=1e-6)
    with pytest.raises(uc.InputError, match="stale, the case's data"):
        other_bounds("first-run", {FIRST: COPY / "10_0_2_w.mod"}, ["bacci.pt"])


def susd_row_by_row(unit, prices):
    """For a unit that begins off, may restart after an hour, and starts and stops at its minimum at no cost."""
    n, low, up, down = len(prices), unit.p_min, unit.ramp_up, unit.ramp_down
    hours = range(1, n + 1)
    arcs = [(h, k) for h in hours for k in range(h, n + 1) if k - h + 1 >= unit.min_up or k == n]
    cells = [(side, end, t) for side in (0, 1) for end in hours for t in hours if (t <= end if side else end <= t)]
    names = [*arcs, *((kind, *cell) for kind in "pz" for cell in cells), *hours]
    x = dict(zip(names, np.eye(len(names)), strict=True))
    zero = np.zeros(len(names))

    def y(side, end, weight):
        return sum((weight(*arc) * x[arc] for arc in arcs if arc[side] == end), zero)

    def psi(h, k, t):
        return (h <= t <= k) * min(unit.p_max, low + up * (t - h), low + down * (k - t) if k < n else np.inf)

    rows, equations, cones = [-x[arc] for arc in arcs], [], []  # a row is at most 0
    for side, end, t in cells:
        p, z, on = x["p", side, end, t], x["z", side, end, t], y(side, end, lambda h, k, t=t: h <= t <= k)
        rows += [low * on - p, p - y(side, end, lambda h, k, t=t: psi(h, k, t))]
        cones += [-z - on, on - z, -p / 50]  # z·on ≥ (p ÷ 100)²
        if (side, end, t - 1) in cells:
            change, stays = p - x["p", side, end, t - 1], y(side, end, lambda h, k, t=t: h < t <= k)
            jump = low * y(side, end, lambda h, k, t=t: (h == t) - (k == t - 1))
            rows += [change - up * stays - jump, jump - change - down * stays]
    cost = unit.no_load_cost * sum((k - h + 1) * x[h, k] for h, k in arcs)
    for t in hours:
        power, square = (
            [sum(x[kind, s, e, at] for s, e, at in cells if (s, at) == (side, t)) for side in (0, 1)] for kind in "pz"
        )
        equations.append(power[0] - power[1])
        rows += [square[0] - x[t], square[1] - x[t]]
        cost += (unit.marginal_cost - prices[t - 1]) * power[0] + 1e4 * unit.quadratic_cost * x[t]
    packing = [sum(x[h, k] for h, k in arcs if h <= t <= k + 1) for t in hours]  # the flow, without its OFF-arcs
    matrix, limits = np.array(equations + packing + rows + cones), np.zeros(2 * n + len(rows) + len(cones))
    limits[n : 2 * n] = 1
    kinds = [
        clarabel.ZeroConeT(n),
        clarabel.NonnegativeConeT(n + len(rows)),
        *[clarabel.SecondOrderConeT(3)] * len(cells),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    flat = sparse.csc_array((len(names), len(names)))
    return clarabel.DefaultSolver(flat, cost, sparse.csc_array(matrix), limits, kinds, settings).solve().obj_val


def test_susd_falls_short_of_dp_on_the_example():
    case = hull.EXAMPLE
    dp, susd = (hull.relaxed_optima([case, case], name)[1] for name in ("bacci.dp", "bacci.susd"))
    assert dp == pytest.approx(unit_optima(case)[0], abs=0.01)
    assert susd == pytest.approx(susd_row_by_row(case.units[0], case.prices), abs=0.01)
    assert susd < dp - 10
