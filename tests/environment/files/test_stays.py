from datetime import date

import pytest
from pytest import approx

from tarifflab.environment import Calendar, InputError, ReadOptions
from tarifflab.environment.files.stays import read_stays

WEEK = Calendar.of_days(date(2018, 1, 15), 7, "Europe/Oslo")
MONDAY = (date(2018, 1, 15) - date(1970, 1, 1)).days * 24
HEADER = "car,arrive,leave,kwh\n"


@pytest.fixture
def read(tmp_path):
    def stays(text, calendar=WEEK, **options):
        (path := tmp_path / "stays.csv").write_text(text)
        return read_stays(path, calendar, ReadOptions(**options), [])

    return stays


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "a,2018-01-15T17:30,2018-01-16T07:00,9.5",
        HEADER + "a,2018-01-15T16:30Z,2018-01-16T06:00Z,9.5",
        HEADER + "a,2019-01-14 17:30,2019-01-15 07:00,9.5",  # the same Monday of another year
        HEADER + "a,2018-01-15T17:30,2018-01-16T07:00,9.5\n,,,\nTotal,,,9.5\n\n",
        "User_ID;Start_plugin;End_plugout;El_kWh\na;15.01.2018 17:30;16.01.2018 07:00;9,5",
        "Report of January\n\nCharger,Start date,Start time,End date,End time,Energy (Wh),Cost\n"
        "a,1/15/2018,5:30 PM,1/16/2018,7:00 AM,9500,2.10",
    ],
)
def test_exports_are_read_alike(read, text):
    arrive, leave, kwh = read(text)["a"]
    assert (*(arrive - MONDAY), *(leave - MONDAY), *kwh) == approx((17.5, 31, 9.5))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,2018-01-15 17:00,2018-01-15 16:00,1", r"csv:2: the stay ends .* before it starts"),
        (
            "a,2018-01-15 17:00,2018-01-16 07:00,1\na,2018-01-16 06:00,2018-01-16 09:00,1",
            r'csv:3: "a" arrives .* by .*csv:2',
        ),
        ("a,2018-01-15 17:00,,1", r"csv:2: .* no date with a time"),
        ("a,2018-01-15 17:00,2018-01-16 07:00,-1", r"csv:2: .* negative"),
        (",2018-01-15 17:00,2018-01-16 07:00,1", r"csv:2: .* names no car"),
        ("a,2018-01-15 17:00,2018-01-16 07:00,9,5", "csv:2: the row has more numbers"),
        ("a,soon,later,9", "found no stays"),
        ("a,2018-07-15 17:00,2018-07-16 07:00,1", "records that cover"),
    ],
)
def test_bad_stays_are_refused_by_line(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows)


def test_columns_and_units_can_be_named(read):
    text = "x,y,z\n2018-01-15 17:00,2018-01-16 07:00,4000"
    with pytest.raises(InputError, match=r"read\.time_columns"):
        read(text)
    assert read(text, time_columns=["x", "y"], columns=["z"], unit="Wh")["car"].kwh == approx([4])


def test_measured_records_keep_their_energy(shared_data):
    path, year = shared_data / "devices/car_charging_norway.csv", Calendar.of_year(2019)
    cars = read_stays(path, year, ReadOptions(), [])
    assert (len(cars), sum(car.kwh.sum() for car in cars.values())) == approx((40, 106046.88))
