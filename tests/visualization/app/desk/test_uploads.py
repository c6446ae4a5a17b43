import gzip
from base64 import b64encode
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pytest

from tarifflab.environment import InputError
from tarifflab.visualization.app.desk import inbox as inbox_module
from tarifflab.visualization.app.desk import uploads as module
from tarifflab.visualization.app.desk.uploads import Uploads, without_folders

LIMIT = 100_000
TOO_MUCH = b"0" * (LIMIT + 1)


def zipped(files):
    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, each in files.items():
            archive.writestr(name, each)
    return content.getvalue()


@pytest.fixture
def uploads(monkeypatch):
    monkeypatch.setattr(module, "MOST_BYTES", LIMIT)
    monkeypatch.setattr(inbox_module, "MOST_BYTES", LIMIT)
    yield (uploads := Uploads())
    uploads.close()
    assert not uploads.root.exists()


def add(uploads, files):
    with uploads.adding(files) as paths:
        return paths


def on_disk(uploads):
    return sorted(uploads.root.rglob("*")), uploads.used_bytes, uploads.names


@pytest.mark.parametrize(
    "content",
    [
        TOO_MUCH,
        gzip.compress(TOO_MUCH),
        zipped({"a.csv": TOO_MUCH}),
        zipped({"xl/sheet.xml": TOO_MUCH}),
        zipped({"a.csv.gz": gzip.compress(TOO_MUCH)}),
        zipped({"a.yaml": "", "b.zip": zipped({"c.xlsx": zipped({"xl/d.xml": TOO_MUCH})})}),
        pd.DataFrame({"kwh": [0.0] * LIMIT}).to_parquet(),
    ],
    ids=["plain", "gzip", "zip", "workbook", "gzip in zip", "nested", "parquet"],
)
def test_a_file_counts_as_what_it_unpacks_to(uploads, content):
    before = on_disk(uploads)
    with pytest.raises(InputError, match="big: too large"):
        add(uploads, {"small": b"1", "big": content})
    assert on_disk(uploads) == before


def test_the_limit_is_for_all_uploads_together(uploads):
    add(uploads, {"a": TOO_MUCH[:LIMIT]})
    with pytest.raises(InputError, match="too large"):
        add(uploads, {"a": b"1"})


def test_pieces_are_counted_whatever_size_they_state(uploads):
    inbox = inbox_module.Inbox()
    piece = {"name": "a.csv", "size": 1, "content": b64encode(TOO_MUCH[: LIMIT // 2])}
    for _ in range(3):
        inbox.add(piece)
    with pytest.raises(InputError, match="too large"):
        inbox.take().files()
    inbox.add(piece)
    assert inbox.take().files() == {"a.csv": TOO_MUCH[: LIMIT // 2]}


@pytest.mark.parametrize(
    "name", ["{tmp}/x", "../x", "../1/x", "a/../../../x", "~/x", ".", "n" * 300]
)
def test_no_name_of_a_file_or_of_a_member_leads_elsewhere(uploads, tmp_path, monkeypatch, name):
    monkeypatch.setenv("HOME", str(tmp_path))
    before, name = on_disk(uploads), name.format(tmp=tmp_path)
    for files in ({name: b"1"}, {"a.zip": zipped({"a.yaml": "", name: "1"})}):
        with pytest.raises(InputError):
            add(uploads, files)
    assert on_disk(uploads) == before and not list(tmp_path.iterdir())


def test_a_file_of_the_same_name_does_not_change_under_a_run(uploads):
    old, _ = add(uploads, {"a.csv": b"old", "b.csv": b"b"})
    (new,) = add(uploads, {"a.csv": b"new"})
    assert (old.read_bytes(), new.read_bytes()) == (b"old", b"new")
    assert uploads.names == ["a.csv", "b.csv"]
    assert without_folders(f"{old}:3: no {new.parent}/c.csv") == "a.csv:3: no c.csv"


def test_a_damaged_archive_is_refused(uploads):
    with pytest.raises(InputError, match="damaged"):
        add(uploads, {"a.zip": zipped({"a.csv": "1"})[:40]})
