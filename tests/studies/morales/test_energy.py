"""The short cuts that the chapters on Articles III and IV take, against the long way round."""

import json
from itertools import product

import highspy
import numpy as np
import pytest

import ucmodels as uc
from ucmodels.datasets.morales.energy_cases import MIXES, counts, fleet_of
from ucmodels.resources import ROOT
from ucmodels.studies.morales.energy.copies import Copies
from ucmodels.studies.morales.energy.counting import size_with_objective
from ucmodels.studies.morales.energy.enumeration import facets, vertices
from ucmodels.studies.morales.energy.relaxations import Relax, sizes_and_bounds

SAMPLE = ROOT / "tests" / "samples" / "mixes-v1.json"
ONE_OF_EACH = ((1,) * 8,)


@pytest.mark.slow
@pytest.mark.parametrize(("formulation", "seed"), [("morales.1bin", 0), ("morales.p2", 1)])
def test_one_copy_of_each_unit_gives_a_mixs_size_and_lp_from_any_earlier_basis(formulation, seed):
    earlier, mix = np.random.default_rng(seed).permuted([[3, 2, 0, 1, 2, 4, 0, 2]] * 2, axis=1)
    copies = Copies(uc.build(fleet_of([1] * 8, "x10", "one", 12), formulation))
    whole = fleet_of(mix, "x10", "all", 12)
    copies.lp_bound(earlier)
    assert copies.size(mix) == size_with_objective(uc.build(whole, formulation))
    expected = uc.solve(whole, formulation, relax=True, solver="highs").objective
    assert copies.lp_bound(mix) == pytest.approx(expected, rel=1e-8)


def test_the_printed_binaries_are_ours_less_one_for_each_copy_of_unit_6():
    """That is the hot start which (15) as printed forbids."""
    shares = []
    for test_set in ("week", "x10"):
        mixes = np.array([counts(mix, test_set) for mix in MIXES])
        case = fleet_of([1] * 8, test_set, test_set, None)
        binary = sizes_and_bounds(case, {"P2": "morales.p2"}, mixes.tolist())["binary", "P2"] - mixes[:, 5]
        shares.append(100 * binary / (mixes.sum(axis=1) * case.hours))
    assert round(binary[1], -3) == 33_000  # Table III, ×10-gen 01
    by_mix = np.sqrt(shares[0] * shares[1])
    assert np.round([np.exp(np.log(by_mix).mean()), by_mix.min(), by_mix.max()], 1).tolist() == [497.3, 495.9, 498.9]


def test_a_version_1_record_holds_what_is_computed_today():
    job = Relax(uc.load("eight-unit", hours=24), "morales.p2", ONE_OF_EACH)
    (stored,), (computed,) = job.restore(SAMPLE), job.compute()
    assert (stored.size, stored.bound) == (computed.size, pytest.approx(computed.bound))


def test_a_record_of_other_inputs_or_a_damaged_one_is_refused(tmp_path):
    case, damaged = uc.load("eight-unit", hours=24), tmp_path / "damaged.json"
    damaged.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"fingerprint": {}}))
    for job, path, why in (
        (Relax(case.replace(reserve_fraction=0), "morales.p2", ONE_OF_EACH), SAMPLE, "the case's data changed"),
        (Relax(case, "morales.p1", ONE_OF_EACH), SAMPLE, "the formulation changed"),
        (Relax(case, "morales.p2", ((2,) * 8,)), SAMPLE, "the mixes changed"),
        (Relax(case, "morales.p2", ONE_OF_EACH), damaged, "damaged"),
    ):
        with pytest.raises(uc.InputError, match=why):
            job.restore(path)


def test_the_vertices_of_a_cube_with_a_corner_cut_off():
    lp = highspy.Highs()
    lp.silent()
    x, y, z, total = (lp.addVariable(0, upper, name=name) for name, upper in (("x", 1), ("y", 1), ("z", 1), ("s", 2.5)))
    lp.addConstr(x + y + z == total)
    corners = {*product((0, 1), repeat=3), (0.5, 1, 1), (1, 0.5, 1), (1, 1, 0.5)} - {(1, 1, 1)}
    assert sorted(map(tuple, vertices(lp).to_numpy())) == sorted((*corner, sum(corner)) for corner in corners)


def test_a_row_is_a_facet_only_if_it_holds_a_whole_side():
    lp = highspy.Highs()
    lp.silent()
    x, y = (lp.addVariable(0, 1, name=name) for name in "xy")
    for name, row in {"side": x + y <= 1.5, "corner": 2 * x + y <= 2.5, "slack": x + y <= 3}.items():
        lp.addConstr(row, name=name)
    assert facets(lp, vertices(lp)).to_dict() == {"side": True, "corner": False, "slack": False, "x": True, "y": True}


@pytest.mark.slow
def test_p2_does_not_dominate_3bin():
    """So its higher bounds on the article's cases are a finding. Its ramps allow a barely committed unit a full one."""
    unit = uc.Unit(name="a", p_min=1, p_max=100, ramp_up=10, marginal_cost=1, no_load_cost=300, startup=1000)
    case = uc.Case(units=[unit.replace(startup_limit=1, shutdown_limit=1)], demand=[1, 1, 10, 1, 10, 1, 10])
    p2, three_bin = (uc.solve(case, name, relax=True, solver="highs") for name in ("morales.p2", "morales.3bin"))
    assert three_bin.objective > p2.objective + 1
