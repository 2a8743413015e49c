import gzip
import json
import re
import unicodedata
import zipfile

import openpyxl
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from places import SAMPLES
from pydantic import BaseModel
from strategies import cases_with_extras, with_extras

import ucmodels as uc
import ucmodels.case
from ucmodels.datasets.bundled import BUNDLED
from ucmodels.io import files, limits
from ucmodels.io.tabular import workbooks
from ucmodels.studies import evidence, records
from ucmodels.studies.bacci.other_bounds import Bound

EVERY_FIELD = sorted(SAMPLES.glob("case-v?-*.json"))
TARGETS = ["case.json", "case.xlsx", "folder", "frames"]
names = st.one_of(
    st.sampled_from(
        [
            "=SUM(A1)",
            "'=1",
            "<b>",
            "-1",
            "007",
            "1,5",
            'a;"b"',
            "name",
            "Süd 2",
            "hour",
            "time",
            "NA",
            "# 1",
            "MW",
            "a (b)",
            "Unit (MW)",
        ]
    ),
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8),
)


def round_trip(case, target, folder):
    if target == "frames":
        return uc.load(uc.to_tables(case))
    uc.export(case, folder / target)
    return uc.load(folder / target)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=15)
@given(case=cases_with_extras(), name=names, other=names)
@example(case=with_extras(0), name="hour", other="a (kW)")
def test_a_case_reads_back_equal(tmp_path_factory, target, case, name, other):
    assume(len({unicodedata.normalize("NFC", text) for text in (name, other, "g1", "g2", "always")}) == 5)
    units, wind = [case.units[0].replace(name=name, fuel=other), *case.units[1:]], case.renewables[0]
    case = case.replace(name=name, units=units, renewables=[wind.replace(name=other)])
    assert round_trip(case, target, tmp_path_factory.mktemp("case")) == case


def fields_used(value):
    """Each (class, field) that differs from its default somewhere in the value."""
    if isinstance(value, tuple | list):
        return set().union(*map(fields_used, value))
    if not isinstance(value, BaseModel):
        return set()
    changed = {(type(value), name) for name in value.model_dump(exclude_defaults=True)}
    return changed.union(*(fields_used(part) for _, part in value))


def test_the_samples_use_every_field():
    """A new field fails here until a sample uses it, and then in the next test until the tables hold it."""
    kinds = [kind for kind in vars(ucmodels.case).values() if isinstance(kind, type) and issubclass(kind, BaseModel)]
    every = {(kind, name) for kind in kinds for name in kind.model_fields if name != "kind"}
    assert every - fields_used([uc.load(path) for path in EVERY_FIELD]) == set()


@pytest.mark.parametrize("target", TARGETS)
def test_every_field_is_stored(tmp_path, target):
    for case in map(uc.load, [*EVERY_FIELD, SAMPLES / "case-v1.json"]):  # each over the last, which must leave no trace
        assert round_trip(case, target, tmp_path) == case


@pytest.mark.slow
def test_every_family_of_bundled_cases_reads_back_equal(tmp_path):
    families = {re.sub(r"-\d\d$", "", name): name for name in reversed(BUNDLED)}
    for case in map(uc.load, families.values()):
        assert round_trip(case, "folder", tmp_path) == case


@pytest.mark.parametrize("path", EVERY_FIELD, ids=lambda path: path.stem)
def test_each_versions_tables_open_with_every_field(path):
    assert uc.load(path.with_suffix(".xlsx")) == uc.load(path)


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


def test_version_2_run_records_open():
    record = records.read(SAMPLES / "run-v2.json")
    assert (record.run.protocol, record.start.shared, record.commitment) == ("proof", True, record.start.commitment)
    assert records.trace_from(record.trace).bound.iloc[-1] == pytest.approx(record.bound)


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
    ("name", "content", "cause"),
    [
        ("c.json", '{"a":\n', "line 2, column 1: not valid JSON"),
        ("c.json", "[" * 33, "nested too deeply. The limit is 32"),
        ("c.json", "[]", "not a case file"),
        ("c.json", '{"a": 1, "a": 2}', "given twice"),
        (
            "c.json",
            '{"format": "ucmodels.case", "version": 1, "units": [{}], "demand": [1]}',
            r"units no\. 1 p_max: is missing",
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


def test_brackets_in_names_are_not_nesting(small, tmp_path):
    case = small.replace(name='\\"' + "[" * 50)
    assert round_trip(case, "case.json", tmp_path) == case


def test_what_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    for module in (files, workbooks):
        monkeypatch.setattr(module, "MAX_BYTES", 10**6)
    (tmp_path / "c.json.gz").write_bytes(gzip.compress(b" " * 2 * 10**6))
    with zipfile.ZipFile(tmp_path / "c.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", b" " * 2 * 10**6)
    for name in ("c.json.gz", "c.xlsx"):
        with pytest.raises(uc.InputError, match="larger than the limit of 1 MB"):
            uc.load(tmp_path / name)


def test_too_many_units_or_hours_are_refused(tmp_path):
    with pytest.raises(uc.InputError, match="has 20,001 units, and the limit is 20,000"):
        uc.load({"units": {"name": range(limits.MAX_UNITS + 1)}, "demand": [1]})
    (tmp_path / "d.csv").write_text("1\n" * 110_100)
    with pytest.raises(uc.InputError, match="limit of 110,000 rows"):
        uc.load("eight-unit", demand=tmp_path / "d.csv")


def test_a_failed_write_leaves_the_folder_as_it_was(small, tmp_path):
    uc.export(small, tmp_path)
    (tmp_path / "lines.csv").unlink()
    (tmp_path / "lines.csv").mkdir()
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    with pytest.raises(uc.InputError, match=r"lines\.csv: can't be written"):
        uc.export(small.replace(name="other", demand=[1]), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before


def test_version_1_bounds_and_evidence_open():
    bound = Bound("dual", "50_0_1_w", "bacci.dp", path=None).restore(SAMPLES / "bound-v1.json")
    assert bound.bound == pytest.approx(8_549_903.8)
    found = evidence.read(SAMPLES / "evidence-v1.json")
    assert (len(found.claims), len(found.rows), found.rows[-1]["verdict"]) == (4, 5, "exact")
    assert found.speedups == []


def test_version_2_evidence_opens_with_its_speedups():
    (race,) = evidence.read(SAMPLES / "evidence-v2.json").speedups
    assert (race["key"], race["printed"]) == ("faster", 11) and race["low"] < race["ratio"] < race["high"]
