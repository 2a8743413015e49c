import json
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import random_case

import ucmodels as uc
from ucmodels.experiments import records

SAMPLES = Path(__file__).with_name("samples")
names = st.one_of(
    st.sampled_from(["=SUM(A1)", "'=1", "<b>", "-1", "007", "1,5", 'a;"b"', "name", "Süd 2"]),
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8),
)


@pytest.mark.parametrize("target", ["case.json", "case.xlsx", "folder"])
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), name=names)
def test_a_case_reads_back_equal(tmp_path_factory, target, seed, name):
    case = random_case(seed, units=3)
    case = case.replace(name=name, units=[case.units[0].replace(name=name), *case.units[1:]])
    path = tmp_path_factory.mktemp("case") / target
    uc.export(case, path)
    assert uc.load(path) == case


@pytest.mark.parametrize("sample", ["case-v1.json", "case-v1.xlsx", "case-v1"])
def test_version_1_cases_open(sample):
    case = uc.load(SAMPLES / sample)
    assert (case.demand, case.reserve_fraction, case.balance) == ((40, 50.5, 130, 30), 0.05, "at_least")
    assert [float(unit.startup(3)) for unit in case.units] == pytest.approx([900 - 800 / 2.718281828, 90, 45])
    assert case == uc.load(SAMPLES / "case-v1.json")


def test_version_1_results_open():
    result = uc.load_result(SAMPLES / "result-v1")
    assert result.objective == pytest.approx(result.check.cost)
    assert result.power.sum(axis="columns").tolist() == pytest.approx([40, 50.5, 130, 30])


def test_version_1_run_records_open():
    record = records.read(SAMPLES / "run-v1.json")
    assert (record.run.case, record.run.hours, record.status) == ("iberia-2020-01", 24, "optimal")


def test_a_result_reads_back_and_is_checked_again(small, tmp_path):
    result = uc.solve(small)
    uc.save_result(result, tmp_path)
    assert uc.load_result(tmp_path).to_dict() == result.to_dict()
    content = json.loads((tmp_path / "result.json").read_text())
    content["power"]["base"][0] = 30
    (tmp_path / "result.json").write_text(json.dumps(content))
    with pytest.raises(uc.InputError, match="hour 1: output is 30 MW"):
        uc.load_result(tmp_path)


def test_names_stay_text(small, tmp_path):
    case = small.replace(
        name="<i>", units=[u.replace(name=n) for u, n in zip(small.units, ["=SUM(A1)", "<b>"], strict=True)]
    )
    result = uc.solve(case)
    uc.export(case, tmp_path / "case.xlsx")
    uc.save_result(result, tmp_path)
    assert openpyxl.load_workbook(tmp_path / "case.xlsx")["units"]["A2"].data_type == "s"
    assert "1,'=SUM(A1),1,40" in (tmp_path / "schedule.csv").read_text()
    for shown in (case, result, uc.build(case)):
        assert "<b>" not in shown._repr_html_()
        assert "<i>" not in shown._repr_html_()


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("units", "p_max", "pmax", "units.csv, row 1: unknown column 'pmax'. Did you mean p_max"),
        ("units", "peak,10.0", "peak,ten", "units.csv, row 3: p_min 'ten' is not a number"),
        ("units", "peak,10.0", "peak,99", r"units.csv, row 3: unit 'peak': p_max \(50\) is below p_min"),
        ("units", "peak,10.0", "peak,", "units.csv, row 3: p_min is missing"),
        ("startup", "peak,3", "peek,3", "startup.csv, row 4: unknown unit 'peek'"),
        ("case", "version,1", "version,9", "has version '9'"),
    ],
)
def test_a_fault_in_a_table_is_placed(small, tmp_path, table, old, new, cause):
    uc.export(small, tmp_path)
    path = tmp_path / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(uc.InputError, match=cause):
        uc.load(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("c.json", '{"a":\n', "line 2, column 1: not valid JSON"),
        ("c.json", "[" * 100_000, "nested too deeply"),
        ("c.json", "[]", "not a case file"),
        ("c.json", '{"a": 1, "a": 2}', "given twice"),
        (
            "c.json",
            '{"format": "ucmodels.case", "version": 1, "units": [{}], "demand": [1]}',
            r"units no\. 1 p_max: Field required",
        ),
        ("c.xlsx", "text", "not a readable Excel workbook"),
        ("c.txt", "text", "a case is a .json file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_explained(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(uc.InputError, match=cause):
        uc.load(tmp_path / name)
