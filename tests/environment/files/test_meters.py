import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tarifflab.environment.core.errors import InputError
from tarifflab.environment.files import ReadOptions, read_meters
from tarifflab.environment.files.summary import summary_of


def noted(meters, text):
    return any(text in note for note in meters.notes)


def test_real_exports_match_their_exact_sums(shared_data):
    for name, known in json.loads((shared_data / "meters/expected.json").read_text()).items():
        meters = read_meters(shared_data / "meters" / name, ReadOptions(timezone=known["timezone"]))
        assert meters.calendar.starts[0] == pd.Timestamp(known["first_start_utc"]), name
        assert len(meters.calendar) == known["n_intervals"], name
        for flow in ("import_kwh", "export_kwh"):
            kwh = getattr(meters, flow)
            assert (None if kwh is None else kwh.sum()) == pytest.approx(known[flow]), name


def test_ausgrid_keeps_its_energy_through_days_of_48_values(shared_data):
    path = shared_data / "households/ausgrid_customer12_2011-2012.csv"
    meters = read_meters(path, ReadOptions(timezone="Australia/Sydney", unit="kW"))
    totals = pd.read_csv(path)[["GC", "GG"]].sum() / 2
    assert_allclose([meters.import_kwh.sum(), meters.generation_kwh.sum()], totals)
    assert meters.calendar.years == 1


def test_plain_file_is_read_as_utc_and_says_so(home, read):
    meters = read(home())
    assert (meters.calendar.timezone, meters.names) == ("UTC", ("meter",))
    assert noted(meters, "read as UTC") and noted(meters, "less than a year")


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_clock_change_without_its_zone_is_refused(home, read, start, zone):
    with pytest.raises(InputError, match="--timezone"):
        read(home(start, zone="Europe/Brussels"), timezone=zone)


def test_stamps_that_ignore_clock_changes_are_standard_time(home, read):
    table = home("2024-03-30")
    meters = read(table, timezone="Europe/Brussels")
    assert_allclose(meters.import_kwh[0], table.import_kwh)
    assert noted(meters, "standard time")


def test_hour_that_repeats_but_is_given_once_is_shared(home, read):
    table = home("2024-10-27", 24)
    kwh = read(table, timezone="Europe/Brussels").import_kwh[0]
    assert_allclose(kwh[2:4], table.import_kwh[2] / 2)
    assert kwh.sum() == pytest.approx(table.import_kwh.sum())


def test_offsets_alone_give_the_local_clock(home, read):
    table = home("2024-03-09")
    table["time"] = pd.date_range("2024-03-09", periods=72, freq="1h", tz="America/Chicago")
    assert read(table).calendar.timezone == "America/Chicago"


def test_day_or_month_first_is_asked_when_both_fit(home, read):
    text = home("2024-04-03", 24).to_csv(index=False, date_format="%d/%m/%Y %H:%M")
    with pytest.raises(InputError, match="--day-first or --month-first"):
        read(text)
    assert read(text, day_first=False).calendar.starts[0].month == 3


def test_end_stamps_are_known_by_whole_days_unless_overridden(home, read):
    table = home("2024-01-15 01:00")
    assert read(table).calendar.starts[0].hour == 0
    assert read(table, stamps="start").calendar.starts[0].hour == 1


def test_midnight_under_the_old_date_ends_that_day(read):
    rows = [f"2024-01-{d};{h % 24:02}:00;{d + h % 5}" for d in (15, 16) for h in range(1, 25)]
    kwh = read("date;time;kWh\n" + "\n".join(rows)).import_kwh[0]
    assert_allclose(kwh, [d + h % 5 for d in (15, 16) for h in range(1, 25)])


def test_unit_is_asked_only_where_it_matters(home, read):
    assert noted(read(home().rename(columns={"import_kwh": "b1"})), "No unit")
    table = home(step="15min").rename(columns={"import_kwh": "b1"})
    with pytest.raises(InputError, match=r"--unit kWh or kW.*`unit`"):
        read(table)
    assert_allclose(read(table, unit="kw").import_kwh[0], table.b1 / 4)


@pytest.mark.parametrize(
    ("header", "to_kwh"),
    [
        ("Verbrauch (k Wh)", 1),
        ("consumptionKWh", 1),
        ("KW/H", 1),
        ("Power [W]", 0.00025),
        ("Wh", 0.001),
        ("load_MW", 250),
    ],
)
def test_unit_is_read_from_the_header(home, read, header, to_kwh):
    table = home(step="15min")
    meters = read(table.rename(columns={"import_kwh": header}))
    assert_allclose(meters.import_kwh[0], table.import_kwh * to_kwh)


@pytest.mark.parametrize(
    "names",
    [
        ("b1", "b2", "b3"),
        ("1001", "2002", "45003"),
        ("house_a", "solar_home", "meter 3"),
        ("Smith", "Day", "North"),
        ("load_1", "load_2", "load_3"),
        ("home 1 (kWh)", "home 2 (kWh)", "home 3 (kWh)"),
    ],
)
def test_each_column_is_a_home_whatever_its_name(home, read, names):
    table = home()[["time"]].assign(**{n: home(seed=s).import_kwh for s, n in enumerate(names)})
    meters = read(table)
    assert_allclose(meters.import_kwh, table[list(names)].T)
    assert meters.import_kwh.flags.c_contiguous
    assert list(meters.names) == [name.removesuffix(" (kWh)") for name in names]


def test_homes_may_each_have_imports_and_exports(home, read):
    names = ["h1_import_kwh", "h1_export_kwh", "h2_import_kwh", "h2_export_kwh"]
    table = home()[["time"]].assign(**{n: home(seed=s).import_kwh for s, n in enumerate(names)})
    meters = read(table)
    assert meters.names == ("h1", "h2")
    assert_allclose(meters.export_kwh, table[names[1::2]].T)


@pytest.mark.parametrize("header", ["customer", "Zählpunkt", "who"])
def test_long_table_is_read_in_any_order(home, read, header):
    homes = {name: home(seed=seed) for seed, name in enumerate(["ann", "bo", "cy"])}
    table = pd.concat([t.assign(**{header: n}) for n, t in homes.items()])
    meters = read(table.sample(frac=1, random_state=1))
    for name, kwh in zip(meters.names, meters.import_kwh, strict=True):
        assert_allclose(kwh, homes[name].import_kwh)
    assert len(meters.names) == 3


def test_a_group_called_solar_is_not_generation(home, read):
    table = pd.concat([home().assign(id=7, type="solar"), home().assign(id=8, type="plain")])
    assert read(table.rename(columns={"import_kwh": "kWh"})).import_kwh.shape == (2, 72)


def test_rows_of_unknown_kinds_are_named_by_option(home, read):
    table = pd.concat([home().assign(way="be"), home(seed=1).assign(way="ki")])
    with pytest.raises(InputError, match="--export-column"):
        read(table)
    meters = read(table, columns="be", export_columns="ki")
    assert_allclose(meters.export_kwh[0], home(seed=1).import_kwh)


def test_zone_in_a_column_or_a_title_is_obeyed(home, read):
    for content in (
        home().assign(timezone="UTC"),
        "All times in UTC\n" + home().to_csv(index=False),
    ):
        assert read(content, timezone="Europe/Berlin").calendar.starts[0].hour == 1


def test_dates_as_headings_above_their_times(read):
    times = "".join(f"{hour % 24:02}:00:00;{hour % 7}00\n" for hour in range(24, 0, -1))
    meters = read(f"Date et heure;Puissance (W)\n16/01/2024;\n{times}\n15/01/2024;\n{times}")
    assert meters.calendar.starts[0] == pd.Timestamp("2024-01-15", tz="UTC")
    assert_allclose(meters.import_kwh[0], [hour % 7 / 10 for hour in range(1, 25)] * 2)


def test_a_new_meter_is_not_a_new_customer(home, read):
    assert len(read(home().assign(meter=["A"] * 30 + ["B"] * 42)).names) == 1


def test_rival_columns_are_never_chosen_in_silence(home, read):
    table = home().rename(columns={"import_kwh": "Consumption as billed (kWh)"})
    table["Raw consumption (kWh)"] = home(seed=2).import_kwh
    with pytest.raises(InputError, match="--column"):
        read(table)
    assert_allclose(read(table, columns="3").import_kwh[0], table.iloc[:, 2])


def test_sign_is_asked_if_the_home_would_export_at_night(home, read):
    table = home()
    net = np.where(table.time.dt.hour.between(10, 15), -1, 1) * table.import_kwh
    with pytest.raises(InputError, match="--sign"):
        read(table.assign(import_kwh=-net))
    meters = read(table.assign(import_kwh=-net), sign="export-positive")
    assert_allclose(meters.import_kwh[0] - meters.export_kwh[0], net)


def test_gap_is_reported_and_filled_from_the_weeks_around_it(home, read):
    table = home(intervals=24 * 21)
    meters = read(table.drop(range(200, 203)))
    kwh = table.import_kwh.to_numpy()
    assert_allclose(meters.import_kwh[0, 200:203], (kwh[32:35] + kwh[368:371]) / 2)
    assert [(gap.start.hour, gap.intervals) for gap in meters.origin.gaps] == [(8, 3)]
    assert noted(meters, "Missing intervals: 3")
    assert read(table.drop(200), gaps="zero").import_kwh[0, 200] == 0
    with pytest.raises(InputError, match="gaps"):
        read(table.drop(200), gaps="refuse")


def test_a_year_that_is_mostly_gaps_is_refused(home, read):
    with pytest.raises(InputError, match=r"missing.*--gaps"):
        read(home("2023-01-01", 8760).drop(range(800, 8000)))


def test_duplicates_count_once_and_must_agree(home, read):
    table = home()
    meters = read(pd.concat([table, table[10:14]]))
    assert meters.origin.duplicates == 4
    assert_allclose(meters.import_kwh[0], table.import_kwh)
    with pytest.raises(InputError, match=r"meter.csv:74: 2024-01-15 10:00 comes twice"):
        read(pd.concat([table, table[10:11].assign(import_kwh=9)]))


def test_a_change_of_step_is_not_taken_for_gaps(home, read):
    hourly, fine = home(intervals=48), home("2024-01-17", 192, "15min")
    meters = read(pd.concat([hourly, fine]))
    assert_allclose(meters.import_kwh[0, :48], hourly.import_kwh)
    assert_allclose(meters.import_kwh[0, 48:], fine.import_kwh.to_numpy().reshape(-1, 4).sum(1))


@pytest.mark.parametrize("step", ["10s", "1min"])
def test_fine_readings_of_power_are_combined(home, read, step):
    table = home(intervals=600, step=step).rename(columns={"import_kwh": "power_kw"})
    meters = read(table)
    assert meters.calendar.step_minutes == 5
    assert_allclose(
        meters.import_kwh[0], table.set_index("time").power_kw.resample("5min").mean() / 12
    )


@pytest.mark.parametrize("step", ["1D", "MS", "3h"])
def test_coarse_data_is_refused_with_the_cause(home, read, step):
    with pytest.raises(InputError, match="daily or monthly"):
        read(home(step=step))


def test_register_survives_a_dip_and_a_restart(home, read):
    table = home(intervals=240)
    count = 900 + table.import_kwh.cumsum()
    count[100:] -= count[100]
    count[50] = 0
    meters = read(table[["time"]].assign(**{"Meter reading (kWh)": count}))
    assert_allclose(meters.import_kwh[0, 100:], table.import_kwh[101:])
    assert meters.import_kwh[0, 49:51].sum() == pytest.approx(table.import_kwh[50:52].sum())
    assert [gap.intervals for gap in meters.origin.gaps] == [1]


def test_register_that_is_mostly_gaps_is_spread_only_if_asked(home, read):
    table = home(intervals=240)
    table = table.assign(import_kwh=900 + table.import_kwh.cumsum()).drop(range(50, 200))
    with pytest.raises(InputError, match="--gaps"):
        read(table)
    assert read(table, gaps="fill").import_kwh.sum() == pytest.approx(np.ptp(table.import_kwh))


def test_demand_in_kw_does_not_displace_the_energy(home, read):
    table = home().rename(columns={"import_kwh": "Net Consumption (kWh)"})
    assert_allclose(read(table.assign(**{"Demand (kW)": 7.5})).import_kwh[0], table.iloc[:, 1])


def test_register_read_at_odd_times_is_interpolated(read):
    seconds = np.cumsum(np.random.default_rng(0).integers(100, 700, 400))
    times = pd.Timestamp("2024-01-15") + pd.to_timedelta(seconds, "s")
    meters = read(pd.DataFrame({"time": times, "total_kwh": 500 + seconds / 3600}))
    assert_allclose(meters.import_kwh, 0.25)


def test_count_that_restarts_daily_is_not_summed(home, read):
    table = home()
    table["import_kwh"] = table.groupby(table.time.dt.day).import_kwh.cumsum()
    with pytest.raises(InputError, match="--cumulative or --per-interval"):
        read(table)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2024-01-15 05:00:00,about 3", r':7: "about 3"'),
        ("2024-01-15 05:00:00,inf", r':7: "inf"'),
        ("2024-01-15 05:00:00,0,35", r":7: the row has more numbers"),
        ("2024-01-35 05:00:00,0.3", r":7: .* is not a date"),
        ("2024-01-15 05:20:00,0.3", r":7: .* out of step"),
        ("2124-01-15 05:00:00,0.3", r"limit of 30 years"),
    ],
)
def test_damaged_row_is_named(home, read, line, message):
    lines = home().to_csv(index=False).splitlines()
    with pytest.raises(InputError, match=message):
        read("\n".join([*lines[:6], line, *lines[7:]]))


def test_mark_that_may_group_thousands_is_asked(read):
    text = "time;Wh\n" + "".join(
        f"2024-01-15 0{h}:00;{v}\n" for h, v in enumerate(["328", "1.220", "97"])
    )
    with pytest.raises(InputError, match="--decimal"):
        read(text)
    assert_allclose(read(text, decimal=",").import_kwh[0], [0.328, 1.22, 0.097])


def test_one_home_picked_from_several_keeps_its_name(home, read):
    table = home().assign(a1=0.5, a2=0.7)
    assert read(table.drop(columns="import_kwh"), columns=("a2",)).names == ("a2",)
    assert read(table, columns=("import_kwh",)).names == ("meter",)


def test_a_customer_that_is_idle_every_night_is_pointed_out(home, read):
    table = home().rename(columns={"import_kwh": "E1"})
    notes = read(table.assign(B1=(table.time.dt.hour == 12) * 0.9)).notes
    assert [note[:4] for note in notes if "--export-column" in note] == ['"B1"']


def test_generation_beside_a_signed_grid_column_is_not_taken_for_exports(home, read):
    table = home()[["time"]]
    sun = table.time.dt.hour.between(9, 15) * 2.0
    meters = read(table.assign(**{"Solar (kW)": sun, "Grid (kW)": 0.5 - sun}))
    assert meters.generation_kwh.sum() == 3 * 7 * 2
    assert meters.export_kwh.sum() == 3 * 7 * 1.5


def test_times_that_cannot_be_read_are_not_called_daily_figures(home, read):
    table = home()
    with pytest.raises(InputError, match="many rows for each date"):
        read(table.assign(time=table.time.dt.date, slot=table.time.dt.strftime("slot %H")))


def test_a_fill_is_counted_where_generation_turns_out_to_be_exports(read, home):
    table = home().rename(columns={"import_kwh": "consumption_kwh"})
    is_sunny = table.time.dt.hour.between(10, 14)
    table["generation_kwh"] = 2.0 * is_sunny
    table.loc[is_sunny, "consumption_kwh"] = 0
    table.loc[36, "generation_kwh"] = np.nan
    summary = summary_of(read(table))
    assert (summary["export_kwh"], summary["filled_kwh"]) == (28, {"export": 2})
