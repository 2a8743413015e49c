import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ucmodels as uc
from ucmodels.io.tabular.series import DEMAND, series_table


def read(tmp_path, content, encoding="utf-8"):
    (tmp_path / "d.csv").write_bytes(content.encode(encoding))
    return list(series_table(tmp_path / "d.csv", DEMAND).read()["demand"])


@pytest.mark.parametrize(
    "content",
    [
        "1200.5\n900\n0\n",
        "demand\r\n1200.5\r\n900\r\n0\r\n\r\n",
        "1,1200.5\n2,900\n3,0",
        "Forecast for March\n\nHour;Load (MW)\n1;1.200,5\n\n2;900\n3;0\n",
        "sep=;\nhour;demand\n0;1 200,5\n1;900\n2;0\n",
        'hour,demand\n23,"1,200.5"\n24,900\n25,0\n',
        "time\tprice\tdemand\n2021-01-01 23:00\t4\t1200.5\n2021-01-02 00:00\t4\t900\n2021-01-02 01:00\t4\t0\n",
        "date,hour,MW\n01/02/2021,23:00,1200.5\n02/02/2021,00:00,900\n02/02/2021,01:00,0\n",
        ",gas\n2019-03-31 01:00+01:00,1200.5\n2019-03-31 03:00+02:00,900\n2019-03-31 04:00+02:00,0\n",
        "time,demand\n2019-03-31 01:00,1200.5\n2019-03-31 03:00,900\n2019-03-31 04:00,0\n",
        "time,demand\n2019-10-27 02:00,1200.5\n2019-10-27 02:00,900\n2019-10-27 03:00,0\n",
        "date,hour,load\n2021-03-28,22,1200.5\n2021-03-28,23,900\n2021-03-29,1,0\n",
        "date,hour,load\n10/31/2021,24,1200.5\n10/31/2021,25,900\n11/01/2021,1,0\n",
        "date,hour ending,load\n2021-03-14,1,1200.5\n2021-03-14,2,900\n2021-03-14,4,0\n",
        "time,load\n2021-01-01 23:00,1200.5\n2021-01-01 24:00,900\n2021-01-02 01:00,0\n",
        "time,load\n1/12/2021 11:00 PM,1200.5\n1/13/2021 12:00 AM,900\n1/13/2021 1:00 AM,0\n",
        "time,load\n11:00 AM,1200.5\n12:00 PM,900\n1:00 PM,0\n",
        "time,load\n2019-10-27 02:00 CEST,1200.5\n2019-10-27 02:00 CET,900\n2019-10-27 03:00 CET,0\n",
        "MTU,load\n01.02.2021 00:00 - 01.02.2021 01:00,1200.5\n01.02.2021 01:00 - 01.02.2021 02:00,900\n"
        "01.02.2021 02:00 - 01.02.2021 03:00,0\n",
        "Year,Month,Day,Period,MW\n2020,1,31,24,1200.5\n2020,2,1,1,900\n2020,2,1,2,0\n",
        "2021 forecast,\nhour,demand\n-,MW\n1,1200.5 MW\n2,900\n3,0\n",
        "Año 2019\nhora;demanda\n1;1200,5\n2;900\n3;0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_each_spelling_gives_the_same_demand(tmp_path, content, encoding):
    assert read(tmp_path, content, encoding) == [1200.5, 900, 0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("demand\n5\n\n7\n", "row 3: demand is missing"),
        ("demand\n\n5\n7\n", "row 2: demand is missing"),
        ("5\n\n7\n", "row 2: demand is missing"),
        ("hour,demand\n1,5\n2,\n3,7\n", "row 3: demand is missing"),
        ("hour,demand\n1,5\n2,6\n4,7\n", "row 4: '4' is not one hour after '2'"),
        ("hour,demand\n1,5\n1,6\n2,7\n", "row 3: '1' is not one hour after '1'"),
        ("time,demand\n2021-01-01 00:00,5\n2021-01-01 00:45,6\n", "row 3: .* must be hourly"),
        ("time,demand\n2021-01-01 00:00,5\n2021-01-01 01:00,5\n2021-01-01 03:00,6\n", "row 4: .* without a gap"),
        ("period,time,demand\n1,2021-01-01 00:00,5\n2,2021-01-01 00:45,6\n", "row 3: .* must be hourly"),
        ("period,time,demand\n1,00:00,5\n2,00:40,6\n", "row 3: .* must be hourly"),
        ("date,demand\n2021-01-01,5\n2021-01-02,6\n", "row 3: .* must be hourly"),
        ("date,hour,demand\n2021-01-01,24,5\n2021-01-03,1,6\n", "row 3: .* without a gap"),
        ("date,hour,demand\n2021-06-06,23,5\n2021-06-07,1,6\n", "row 3: .* without a gap"),
        ("demand\n5\nlots\n", "row 3: demand 'lots' is not a number"),
        ("demand\nlots\n5\n", "row 2: demand 'lots' is not a number"),
        ("demand\n5\nNaN\n", "row 3: demand 'NaN' is not a number"),
        ("demand\n5\n1e999\n", "row 3: demand '1e999' is not a number"),
        ("demand\n5,5\n6,5\n", "row 2: has more cells than the heading"),
        ("hour;demand\n1;1.200\n2;900\n", "row 2: .* thousands or decimals"),
        ("demand (GW)\n5\n", "row 1: .* must be in MW"),
        ("hour,north,south\n1,5,6\n", "row 1: can't tell which"),
        ("", "holds no numbers"),
    ],
)
def test_a_fault_names_its_file_and_row(tmp_path, content, cause):
    with pytest.raises(uc.InputError, match=rf"d\.csv.*{cause}"):
        read(tmp_path, content)


@pytest.mark.parametrize("cell", ["-990.5", "−990.5", "–990.5", "(990.5)", "990.5-", "990.5 MW-"])
def test_a_minus_sign_is_never_lost(tmp_path, cell):
    assert read(tmp_path, f"demand\n{cell}\n") == [-990.5]
    assert read(tmp_path, f"{cell}\n5\n") == [-990.5, 5]


def test_a_workbook_is_read(tmp_path):
    pd.DataFrame({"demand": [1.234, 900]}, pd.date_range("2021", periods=2, freq="h")).to_excel(tmp_path / "d.xlsx")
    assert series_table(tmp_path / "d.xlsx", DEMAND).read()["demand"] == (1.234, 900)


@given(st.text(alphabet='019.,;-:"\n\t eh', max_size=40))
def test_any_text_is_read_or_refused(tmp_path_factory, content):
    try:
        demand = read(tmp_path_factory.mktemp("fuzz"), content)
    except uc.InputError as refusal:
        assert "d.csv" in str(refusal)
    else:
        assert all(map(math.isfinite, demand))
