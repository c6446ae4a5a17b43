"""Runs: an Arrow table with a row for each customer's readings in one piece of a file.

Long and wide, sorted and shuffled, CSV and Parquet all come to this form.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from ....environment.core.arrays import FloatArray, IntArray
from ....environment.files import Meters
from ....environment.files.meters import FLOWS

SLOTS = 1 << 16
"""Customers are hashed into so many, and neighbouring slots are gathered together."""
SCHEMA = pa.schema(
    {
        "customer": pa.string(),
        "file": pa.int32(),
        "dialect": pa.dictionary(pa.int32(), pa.string()),
        "fault": pa.string(),
        "remark": pa.string(),
        "time": pa.large_list(pa.int64()),
    }
    | {flow: pa.large_list(pa.float64()) for flow in FLOWS}
)


class Dialect(NamedTuple):
    """How to understand a run's times and values."""

    clock: str = ""
    """A zone, if times are instants; "wall" if they have none; "text" if they were written."""
    time_header: str | None = ""
    """None if the full reader has been at work: stamps are then starts, and values energies."""
    unit: str | None = None
    """kWh, kW, or None if the file states none."""


class Note(NamedTuple):
    text: str
    file: int | None = None
    """The number of the meter file that it is about."""


@dataclass(frozen=True)
class Meter:
    """All of one customer's readings, in the order of the files."""

    customer: str
    file: int
    dialect: Dialect
    fault: str | None
    time: IntArray
    """Microseconds since 1970."""
    flows: dict[str, FloatArray]
    remark: str | None = None

    def rows(self, chosen: np.ndarray | slice) -> Self:
        flows = {flow: values[chosen] for flow, values in self.flows.items()}
        return replace(self, time=self.time[chosen], flows=flows)


def runs_of(
    customers: pa.Array | Sequence[str],
    file: int,
    dialect: Dialect,
    bounds: IntArray,
    time: IntArray,
    flows: Mapping[str, FloatArray],
    faults: Mapping[str, str] | None = None,
    remarks: Sequence[str | None] | None = None,
) -> pa.Table:
    """Customer `n` has the readings from `bounds[n]` to `bounds[n + 1]`. Nothing is copied."""
    count, offsets = len(customers), pa.array(bounds, pa.int64())
    names = pa.array(customers, pa.string())
    lists = {
        name: pa.LargeListArray.from_arrays(offsets, pa.array(values))
        for name, values in {"time": time, **flows}.items()
    }
    columns = {
        "customer": names,
        "file": np.full(count, file, np.int32),
        "dialect": pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [json.dumps(dialect)]),
        "fault": [faults.get(name) for name in names.to_pylist()] if faults else pa.nulls(count),
        "remark": remarks or pa.nulls(count),
    }
    absent = {flow: pa.nulls(count, SCHEMA.field(flow).type) for flow in FLOWS}
    return pa.table(columns | absent | lists, SCHEMA)


def faulty(faults: Mapping[str, str], file: int) -> pa.Table:
    """Runs with no readings, only a reason why."""
    bounds, nothing = np.zeros(len(faults) + 1, np.int64), np.zeros(0, np.int64)
    return runs_of(list(faults), file, Dialect(), bounds, nothing, {}, faults)


def remarks_on(read: Meters) -> list[str]:
    """The reader's notes on a meter, less those that it would make on every one."""
    usual = ("The file's clock", "The stamps", "The readings cover", "No unit", "Not read")
    return [note for note in read.notes if not note.startswith(usual)]


def sizes(runs: pa.Table) -> IntArray:
    """How many readings each run has."""
    each = [np.diff(chunk.offsets.to_numpy()) for chunk in runs["time"].chunks]
    return np.concatenate([np.zeros(0, np.int64), *each])


def slots(customers: pa.ChunkedArray | Sequence[str]) -> np.ndarray:
    """The same on every computer."""
    names = np.asarray(customers, dtype=object)
    return (pd.util.hash_array(names, categorize=False) % SLOTS).astype(np.uint16)


def stable_order(codes: np.ndarray) -> IntArray:
    """A stable argsort in linear time: NumPy's is a radix sort only up to 16 bits."""
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    if len(codes) and codes.max() >> 16:
        order = order[np.argsort((codes[order] >> 16).astype(np.uint16), kind="stable")]
    return order


def meters_of(runs: pa.Table) -> Iterator[Meter]:
    """Each customer's runs joined."""
    codes, names = pd.factorize(runs["customer"].to_pandas())
    if len(names) == len(runs):
        for batch in runs.to_batches():
            yield from _joined(batch, np.arange(len(batch) + 1))
    else:
        [batch] = runs.unify_dictionaries().take(stable_order(codes)).combine_chunks().to_batches()
        yield from _joined(batch, np.append(0, np.cumsum(np.bincount(codes))))


def _joined(runs: pa.RecordBatch, bounds: IntArray) -> Iterator[Meter]:
    dialects = [Dialect(*json.loads(text)) for text in runs["dialect"].dictionary.to_pylist()]
    spoken, files = runs["dialect"].indices.to_numpy(), runs["file"].to_numpy()
    is_faulty = runs["fault"].is_valid().to_numpy(zero_copy_only=False)
    customers, has_remarks = runs["customer"], runs["remark"].null_count < len(runs)
    lists = {
        name: (runs[name].offsets.to_numpy(), runs[name].values.to_numpy())
        for name in ("time", *FLOWS)
        if runs[name].null_count < len(runs)
    }
    for first, end in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        own = {name: values[at[first] : at[end]] for name, (at, values) in lists.items()}
        time, run, fault = own.pop("time"), first, None
        if is_faulty[first:end].any():
            run = first + int(is_faulty[first:end].argmax())
            fault = runs["fault"][run].as_py()
        elif end - first > 1 and np.ptp(spoken[first:end]):
            fault = "its files differ in their unit, time zone or time column. Export them alike."
        for flow, values in own.items():
            if 0 < len(values) < len(time):  # some of its files have no such column
                counts = [np.diff(lists[name][0][first : end + 1]) for name in (flow, "time")]
                own[flow] = np.full(len(time), np.nan)
                own[flow][np.repeat(counts[0] > 0, counts[1])] = values
        flows = {flow: values for flow, values in own.items() if len(values)}
        said = runs["remark"][first:end].drop_null().to_pylist() if has_remarks else ()
        customer, remark = customers[first].as_py(), " ".join(dict.fromkeys(said))
        yield Meter(customer, int(files[run]), dialects[spoken[first]], fault, time, flows, remark)
