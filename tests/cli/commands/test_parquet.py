"""Parquet serves wherever a meter file does."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

TIME = pd.date_range("2023-10-27", periods=97, freq="h", tz="Europe/Brussels")
KWH = np.random.default_rng(0).integers(1, 16, len(TIME)) / 8  # exact in any type


def dataset(path):
    table = pd.DataFrame({"time": TIME, "import_kwh": KWH, "month": TIME.month, "day": TIME.day})
    table.to_parquet(path, partition_cols=["month", "day"])


def typed(time, kwh):
    columns = {"customer": [7] * len(TIME), "time": pa.array(TIME).cast(time)}
    table = pa.table(columns | {"import_kwh": pa.array(KWH).cast(kwh)})
    return lambda path: pq.write_table(table, path)


WRITERS = {
    "an index": lambda path: pd.DataFrame({"import_kwh": KWH}, TIME).to_parquet(path),
    "single precision": typed(pa.timestamp("ns", "UTC"), pa.float32()),
    "decimals": typed(pa.timestamp("ms", "+01:00"), pa.decimal128(9, 3)),
    "text": typed(pa.large_string(), pa.string()),
    "a partitioned dataset": dataset,
}


@pytest.mark.parametrize("form", WRITERS)
def test_each_command_gives_what_it_does_for_csv(form, cli, tmp_path):
    pd.DataFrame({"time": TIME, "import_kwh": KWH}).to_csv(tmp_path / "m.csv", index=False)
    WRITERS[form](tmp_path / "m.parquet")

    def figure(key, command, name, *flags):
        outcome = cli(command, tmp_path / name, *flags, "--timezone", "Europe/Brussels", "--json")
        assert outcome.code == 0, outcome.stderr
        return json.loads(outcome.stdout)[key]

    tariff = ("--tariff", "time-of-use")
    assert figure("import_kwh", "inspect", "m.parquet") == KWH.sum()
    total = figure("total", "bill", "m.csv", *tariff)
    assert figure("total", "bill", "m.parquet", *tariff) == total
    others = ("--tariff", "flat", "--out", tmp_path / "out", "--workers", 1)
    revenue = figure("tariffs", "impact", "m.parquet", *tariff, *others)[0]["revenue"]
    assert revenue == pytest.approx(total)


def test_a_dataset_partitioned_by_customer_keeps_its_ids(cli, tmp_path):
    homes = [
        pd.DataFrame({"customer": name, "time": TIME, "import_kwh": KWH}) for name in ("a b", "007")
    ]
    pd.concat(homes).to_parquet(meters := tmp_path / "m", partition_cols=["customer"], index=False)
    assert json.loads(cli("inspect", meters, "--json").stdout)["names"] == ["007", "a b"]
    tariffs = ("--tariff", "flat", "--tariff", "time-of-use")
    cli("impact", meters, *tariffs, "--out", tmp_path / "out", "--workers", 1)
    assert set(pd.read_parquet(tmp_path / "out/customers.parquet")["customer"]) == {"007", "a b"}
