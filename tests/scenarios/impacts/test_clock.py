import pytest


@pytest.mark.usefixtures("small_pieces")
def test_stamps_in_utc_that_are_read_as_local_get_a_warning_whose_remedy_works(readings, study):
    table = readings(start="2023-06-01")
    local = table["time"].dt.tz_localize(None).dt.tz_localize("Australia/Brisbane")
    table["time"] = local.dt.tz_convert("UTC").dt.tz_localize(None)
    (warning,) = study(table, read={"timezone": "Australia/Brisbane"}).summary["warnings"]
    assert warning.startswith("Over all meters, the export centres on 03:00")
    assert "pass --written-in UTC." in warning
    mended = study(table, read={"timezone": "Australia/Brisbane", "written_in": "UTC"})
    assert not mended.summary["warnings"]


@pytest.mark.parametrize("start", ["2023-03-22", "2023-10-25"])
@pytest.mark.parametrize(("written_in", "mark"), [("UTC", ""), ("Europe/Brussels", "Z")])
def test_the_stamps_own_zone_counts_as_it_does_for_one_bill(
    readings, study, assert_as_bill, tmp_path, start, written_in, mark
):
    table, path = readings(start=start), tmp_path / "meters.csv"
    table["time"] = table["time"].dt.tz_convert(written_in).dt.strftime(f"%Y-%m-%dT%H:%M{mark}")
    table.to_csv(path, index=False)
    read = {"timezone": "Europe/Brussels", "written_in": written_in}
    assert_as_bill(study(path, read=read), path, **read)
