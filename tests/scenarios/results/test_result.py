import errno
from pathlib import Path

import pandas as pd
import pytest

from tarifflab.scenarios import InputError, Result, run

HOSTILE = '=HYPERLINK("http://a.b")'


@pytest.fixture
def result(street):
    return run(street({"periods": 2}))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_saved_result_loads_whole(street, tmp_path):
    result = run(street({"periods": 2, "cases": {HOSTILE: {}, "007": {}, "'=x": {}, "NA": {}}}))
    result.save(tmp_path / "out")
    loaded = Result.load(tmp_path / "out")
    assert loaded.tables.keys() == result.tables.keys()
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(
            loaded.tables[name], table, check_exact=True, check_dtype=False
        )
    assert pd.read_csv(tmp_path / "out" / "periods.csv").case[0] == f"'{HOSTILE}"


def test_the_stored_scenario_gives_the_same_files(street, tmp_path):
    policy = {"period": 2, "set": {"tariff.export": {"scheme": "none"}}, "grandfather": True}
    run(street({"periods": 3, "cases": {"a": {"policies": [policy]}, "b": {}}})).save(
        tmp_path / "a"
    )
    run(tmp_path / "a" / "scenario.yaml").save(tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_a_result_is_not_overwritten_unasked(result, tmp_path):
    result.save(out := tmp_path / "out")
    with pytest.raises(InputError, match="--overwrite"):
        result.save(out)
    (out / "my notes.txt").write_text("mine")
    result.save(out, overwrite=True)
    assert (out / "my notes.txt").read_text() == "mine"


def test_a_folder_of_other_files_is_never_replaced(result, tmp_path):
    with pytest.raises(InputError, match="other files"):
        result.save(tmp_path, overwrite=True)


@pytest.mark.parametrize(
    ("failure", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_save_harms_no_earlier_result(result, tmp_path, monkeypatch, failure, seen):
    result.save(out := tmp_path / "results" / "out")
    before = contents(out)

    def fail(*_, **__):
        raise failure

    monkeypatch.setattr("pyarrow.parquet.write_table", fail)
    with pytest.raises(seen):
        result.save(out, overwrite=True)
    assert contents(out) == before
    assert list(out.parent.iterdir()) == [out]


def test_a_users_own_scenario_and_summary_are_no_result(result, tmp_path):
    (tmp_path / "scenario.yaml").write_text("format: 1")
    (tmp_path / "summary.json").write_text('{"format": 1, "files": ["scenario.yaml"]}')
    with pytest.raises(InputError, match="other files"):
        result.save(tmp_path, overwrite=True)


def test_the_working_directory_stays_in_place(result, tmp_path, monkeypatch):
    (out := tmp_path / "out").mkdir()
    monkeypatch.chdir(out)
    for overwrite in (False, True):
        result.save(".", overwrite=overwrite)
        assert Path("summary.json").is_file()
    assert not list(tmp_path.glob(".*"))


def test_a_swap_that_fails_half_way_is_undone(result, tmp_path, monkeypatch):
    result.save(out := tmp_path / "out", pages={"report.html": "old"})
    before, rename = contents(out), Path.rename

    def locked(path, destination):
        if path.parent.suffix == ".new" and path.name == "summary.json":
            raise PermissionError(errno.EACCES, "In use")
        return rename(path, destination)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(InputError, match="In use"):
        result.save(out, overwrite=True, pages={"report.html": "new"})
    assert contents(out) == before
    assert not list(tmp_path.glob(".*"))
