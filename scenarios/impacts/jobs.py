"""The two tasks of a worker: to scan a piece of the files, and to bill a bucket of meters."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
import pyarrow as pa

from ...environment.files.values.dates import DAY
from ..workers.tasks import Desk
from .billing import Billed, Order, bill_meters
from .scanning.cells import MICRO
from .scanning.pieces import Piece, read_piece
from .scanning.runs import Meter, Note, meters_of, sizes, slots
from .scanning.series import in_order, step_of

WHOLE_DAYS = 300
"""A meter with so long a series in one piece is unlikely to have more elsewhere."""


def scan(
    desk: Desk, piece: Piece, order: Order, scattered: list[str], needs_rest: bool
) -> tuple[Billed, pa.Table | None]:
    """Bill the meters that seem whole and are not `scattered`. The rest is sorted by slot."""
    notes: list[Note] = []
    runs = read_piece(piece, order.options, notes, desk.memory)
    is_long = sizes(runs).max(initial=0) >= WHOLE_DAYS * 24
    apart = set(scattered)
    whole = [m for m in _whole(list(meters_of(runs))) if m.customer not in apart] if is_long else []
    billed = bill_meters(whole, order, desk)
    billed.notes = list(dict.fromkeys([*notes, *billed.notes]))
    if not needs_rest:
        return billed, None
    customers = runs["customer"].to_pandas()
    rest = np.flatnonzero(~customers.isin([meter.customer for meter in whole]))
    slot = slots(customers.iloc[rest])
    by_slot = np.argsort(slot, kind="stable")
    runs = runs.unify_dictionaries().take(rest[by_slot]).combine_chunks()
    return billed, runs.append_column("slot", pa.array(slot[by_slot]))


def _whole(meters: list[Meter]) -> list[Meter]:
    """Those with the commonest first and last stamps, if these hold a long and dense series."""
    ends = [(m.time.min(), m.time.max()) if len(m.time) > 1 else None for m in meters]
    usual = Counter(filter(None, ends)).most_common(1)[0][0]
    alike = [meter for meter, own in zip(meters, ends, strict=True) if own == usual]
    time, seconds = in_order(max(alike, key=lambda m: len(m.time))).time, np.ptp(usual) / MICRO
    is_whole = seconds >= WHOLE_DAYS * DAY and len(time) * step_of(time) >= 0.9 * seconds
    return alike if is_whole else []


def bill_bucket(desk: Desk, runs: pa.Table | tuple[list[Path], range], order: Order) -> Billed:
    """Bill meters whose runs are at hand, or else in these files under these slots."""
    if isinstance(runs, tuple):
        files, bucket = cast(tuple[list[Path], range], runs)
        runs = gather(files, bucket)
    return bill_meters(meters_of(runs), order, desk)


def gather(files: Sequence[Path], bucket: range) -> pa.Table:
    parts = []
    for path in files:
        with pa.memory_map(str(path)) as file:
            runs = pa.ipc.open_file(file).read_all()
            first, end = np.searchsorted(runs["slot"].to_numpy(), [bucket.start, bucket.stop])
            if end > first:  # copied, so that the file is let go
                parts.append(runs.take(np.arange(first, end)))
    return pa.concat_tables(parts).drop_columns("slot")
