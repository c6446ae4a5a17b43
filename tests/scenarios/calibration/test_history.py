import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tarifflab.environment import InputError, ReadOptions
from tarifflab.scenarios.calibration.history import Home, read_history

HEADER = "year,new_systems,payback_years,homes\n"
ROWS = "2019,1200,9.5,50000\n2020,950,11,50000\n2021,2100,7.25,50000\n"


@pytest.fixture
def read(tmp_path):
    def history(text, encoding="utf-8", **home):
        (path := tmp_path / "history.csv").write_bytes(text.encode(encoding))
        return read_history(path, ReadOptions(), Home(**home))

    return history


def is_the_history(history):
    columns = (history.years, history.new_systems, history.payback_years, history.homes)
    expected = [[2019, 2020, 2021], [1200, 950, 2100], [9.5, 11, 7.25], [50000] * 3]
    return [column.tolist() for column in columns] == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + ROWS, "utf-16"),
        ((HEADER + ROWS).replace("\n", "\r\n"), "utf-8-sig"),
        ("Solar in Sønderby\n\n" + HEADER + ROWS + "Total,4250,,\nSource: our books\n", "cp1252"),
        (HEADER + "".join(reversed(ROWS.splitlines(True))), "utf-8"),
        (
            "Year;New systems;Payback (years);Homes\n"
            "2019;1.200;9,5;50.000\n2020;950;11;50.000\n2021;2.100;7,25;50.000\n",
            "utf-8",
        ),
        (
            'homes,year,new_systems,payback_years\n"50,000",2019,"1,200",9.5\n'
            '"50,000",2020,950,11\n"50,000",2021,"2,100",7.25\n',
            "utf-8",
        ),
        (
            HEADER + "2019,1200.000,9.500,50000\n2020,950.000,11,50000\n2021,2100,7.250,5e4\n",
            "utf-8",
        ),
    ],
)
def test_a_history_is_read_as_people_save_it(read, text, encoding):
    assert is_the_history(read(text, encoding))


def test_a_workbook_is_read(tmp_path):
    (tmp_path / "history.csv").write_text(HEADER + ROWS)
    pd.read_csv(tmp_path / "history.csv").to_excel(tmp_path / "history.xlsx", index=False)
    assert is_the_history(read_history(tmp_path / "history.xlsx", ReadOptions(), Home()))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("new_systems", "sold", 'no column "new_systems". The columns are "year", "sold"'),
        ("payback_years", "irr", 'no column "payback_years".*Or give "price_per_kwp"'),
        ("payback_years", "Payback (months)", 'is in "months". Give plain counts, years'),
        ("homes", "Year", 'two columns are "year"'),
        ("2020", "2019", r"csv:3: 2019 also stands at .*csv:2"),
        ("2020", "20x0", 'csv:3: "20x0" is not a year'),
        ("950", "", "csv:3: new_systems is empty"),
        ("950", "many", 'csv:3: "many" under new_systems is not a number'),
        ("950", "9.5", "csv:3: new_systems is not a whole number"),
        ("950", "-950", "csv:3: new_systems is below zero"),
        (",11,", ",0,", "csv:3: the payback must lie above 0"),
        (",11,", ",,", "csv:3: payback_years is empty"),
        (",11,", ",11,5,", "csv:3: the row has more numbers"),
        ("50000", "4000", "csv:4: the systems to date leave no homes"),
        (ROWS, "", "found no rows with a year"),
    ],
)
def test_a_fault_is_named_with_its_line(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read((HEADER + ROWS).replace(old, new))


def test_years_to_come_have_no_count_and_a_gap_is_noted(read):
    history = read(HEADER + ROWS + "2023,,6,50000\n")
    assert np.isnan(history.new_systems[-1]) and "no row for 2022" in history.notes[0]


PRICED = (
    "year,new_systems,price_per_kwp,subsidy_per_kwp,retail_per_kwh,export_per_kwh\n"
    "2019,10,2000,500,0.3,0.05\n2020,12,2000,0,0.3,0.4\n"
)


def test_paybacks_are_worked_out_from_prices(read):
    assert read(PRICED, kwh_per_kwp=1000, self_use=0.4).payback_years == approx([10, 5])
    assert "set --kwh-per-kwp and --self-use" in read(PRICED).notes[0]
    with_units = PRICED.replace("kwh\n", "kwh\n,-,$,$,kWh,kWh\n")
    assert read(with_units).payback_years == approx(read(PRICED).payback_years)
    assert "Check the units" in read(PRICED.replace("0.3,", "30,")).notes[-1]
    misspelt = read(PRICED.replace("subsidy", "subsidie"))
    assert 'is not used. Did you mean "subsidy_per_kwp"?' in misspelt.notes[1]
    with pytest.raises(InputError, match="--self-use: give a share"):
        read(PRICED, self_use=30)


@pytest.mark.parametrize(
    ("name", "home"),
    [
        ("great-britain", {"kwh_per_kwp": 867, "self_use": 0.4, "exported": 0.5}),
        ("dresden", {}),
        ("new-south-wales", {"kwh_per_kwp": 1382}),
    ],
)
def test_real_prices_give_the_paybacks_that_come_with_them(shared_data, read, name, home):
    table = pd.read_csv(shared_data / "adoption" / f"{name}.csv")
    history = read(table.drop(columns="payback_years").to_csv(index=False), **home)
    assert history.payback_years == approx(table.payback_years, abs=0.06)
