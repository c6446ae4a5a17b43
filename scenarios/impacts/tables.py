"""From a row for each meter to the tables and the summary of a study."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.weights import as_count
from ...environment.core.wording import abridged, counted, in_quotes
from ...environment.demand.attributes import WEIGHT
from ...environment.files.meters import FLOWS
from ...environment.files.plausibility import doubt_clock
from ...environment.files.values.remedies import SCENARIO_KEY
from .billing import TRAITS
from .folder import FORMAT, KIND
from .result import Impact
from .scaling import Scaled
from .scanning.runs import Note
from .splits import ALL, MOST_CLASSES, Sample, groups, worst_hit

MOST_NOTES, MOST_NAMED = 30, 20
OUTSIZE = 200
"""A meter that uses so many times the median may be in Wh."""


@dataclass(frozen=True)
class Findings:
    meters: pd.DataFrame
    """A row for each, rejected or not."""
    files: list[Path]
    attributes: pd.DataFrame | None
    tariffs: dict[str, Scaled]
    currency: str
    calendar: Calendar
    notes: list[str]
    mean_day_kw: FloatArray
    """Of all meters together, `[FLOWS, hours of the day]`."""


def weights_of(customers: pd.Series, attributes: pd.DataFrame | None) -> FloatArray:
    """A meter that the attributes lack stands for itself."""
    if attributes is None or WEIGHT not in attributes:
        return np.ones(len(customers))
    return attributes[WEIGHT].reindex(customers).fillna(1.0).to_numpy(float)


def with_files(notes: list[Note], files: list[Path], meters: Path) -> list[str]:
    """Each note once, after the files that it is about, as they are called within `meters`."""
    about: dict[str, set[int]] = {}
    for text, file in notes:
        about.setdefault(SCENARIO_KEY.sub("", text), set()).update(() if file is None else [file])
    names = [path.name if path == meters else path.relative_to(meters).as_posix() for path in files]

    def place(numbers: set[int]) -> str:
        is_all = len(numbers) == len(files) > 1
        return "All files" if is_all else abridged([names[at] for at in sorted(numbers)], 3)

    return [f"{place(numbers)}: {text}" if numbers else text for text, numbers in about.items()]


def collate(found: Findings, folder: Path, about: dict[str, Any]) -> Impact:
    meters, calendar = found.meters, found.calendar
    is_billed = meters["cause"].isna()
    billed = meters.loc[is_billed].reset_index(drop=True)
    known = pd.DataFrame() if found.attributes is None else found.attributes
    attributes = known.reindex(billed["customer"]).drop(columns=WEIGHT, errors="ignore")
    sample = Sample(
        weights_of(billed["customer"], found.attributes),
        billed[list(TRAITS)],
        attributes.reset_index(drop=True),
        {name: scaled.bills for name, scaled in found.tariffs.items()},
        calendar.years,
    )
    customers = pd.concat(
        (
            billed[["customer"]].assign(
                tariff=name, weight=sample.weights, bill=bills, change=sample.change(name)
            )
            for name, bills in sample.bills.items()
        ),
        ignore_index=True,
    )
    rejected = meters.loc[~is_billed, ["customer", "cause", "file"]].reset_index(drop=True)
    rejected["file"] = pd.array([str(found.files[at]) for at in rejected["file"]], "str")
    remarks = billed.loc[billed["remarks"].notna(), ["customer", "remarks"]].reset_index(drop=True)
    unmatched, table = _unmatched(meters["customer"], found.attributes), groups(sample)
    overall = table.loc[table["by"] == ALL].set_index("tariff").to_dict("index")
    lacking = {
        side: unmatched.loc[unmatched["missing_from"] == side, "customer"].tolist()
        for side in ("attributes", "meters")
    }
    notes = found.notes[:MOST_NOTES]
    if more := len(found.notes) - len(notes):
        notes.append(f"And {counted(more, 'more note')}.")
    notes += [
        f'The attribute "{name}" has over {MOST_CLASSES:,} different values, so it splits nothing.'
        for name, values in attributes.items()
        if not pd.api.types.is_numeric_dtype(values) and values.nunique() > MOST_CLASSES
    ]
    step = pd.Timedelta(minutes=calendar.step_minutes)
    summary = {
        "format": FORMAT,
        "kind": KIND,
        "version": version("tarifflab"),
        "customers": len(billed),
        "rejected": len(rejected),
        "remarked": len(remarks),
        "represented": as_count(sample.weights.sum()),
        "unmatched": {
            f"missing_from_{side}": {"count": len(ids), "ids": ids[:MOST_NAMED]}
            for side, ids in lacking.items()
        },
        "currency": found.currency,
        "start": calendar.starts[0].isoformat(),
        "end": (calendar.starts[-1] + step).isoformat(),
        "days": calendar.days,
        "timezone": calendar.timezone,
        "tariffs": [
            {
                "name": name,
                "revenue": float((sample.weights * scaled.bills).sum()),
                "scale": scaled.scale,
                "winners": as_count(overall[name]["winners"]),
                "losers": as_count(overall[name]["losers"]),
            }
            for name, scaled in found.tariffs.items()
        ],
        "warnings": [
            *_set_aside(found, rejected, remarks, lacking),
            *_doubts(found, billed, sample),
        ],
        "notes": notes,
    }
    tables = (customers, table, worst_hit(sample), rejected, remarks, unmatched)
    return Impact(folder, summary | about, *tables)


def _unmatched(customers: pd.Series, attributes: pd.DataFrame | None) -> pd.DataFrame:
    ours = pd.Index(customers)
    theirs = ours if attributes is None else attributes.index
    ids = [ours.difference(theirs), theirs.difference(ours)]
    sides = np.repeat(["attributes", "meters"], [len(each) for each in ids])
    return pd.DataFrame({"customer": ids[0].append(ids[1]), "missing_from": sides}, dtype="str")


def _set_aside(
    found: Findings, rejected: pd.DataFrame, remarks: pd.DataFrame, lacking: dict[str, list[str]]
) -> Iterator[str]:
    is_weighted = found.attributes is not None and WEIGHT in found.attributes
    if len(rejected):
        verb = "is" if len(rejected) == 1 else "are"
        weight = weights_of(rejected["customer"], found.attributes).sum()
        yield (
            f"{len(rejected):,} of {len(found.meters):,} meters {verb} "
            f"rejected, and in no figure: {in_quotes(rejected['customer'].tolist(), 3)}. "
            + f"That leaves out a weight of {weight:,.6g}. " * is_weighted
            + "rejected.csv gives each cause."
        )
    if len(remarks):
        yield (
            f"{counted(len(remarks), 'meter is', 'meters are')} billed with a remark, such as a "
            f"gap that was filled: {in_quotes(remarks['customer'].tolist(), 3)}. See remarks.csv."
        )
    if ids := lacking["attributes"]:
        yield (
            f"{counted(len(ids), 'meter has', 'meters have')} no attributes: {in_quotes(ids, 3)}. "
            f'Each counts as "unknown"{", with a weight of 1" * is_weighted}. See unmatched.csv.'
        )
    if ids := lacking["meters"]:
        yield (
            f"{counted(len(ids), 'id in the attributes has', 'ids in the attributes have')} "
            f"no meter: {in_quotes(ids, 3)}. See unmatched.csv."
        )


def _doubts(found: Findings, billed: pd.DataFrame, sample: Sample) -> Iterator[str]:
    kwh = billed["import_kwh"]
    is_outsize = (kwh > OUTSIZE * kwh[kwh > 0].median()).to_numpy()
    if is_outsize.any():
        share = (sample.weights * kwh)[is_outsize].sum() / (sample.weights * kwh).sum()
        yield (
            f"{counted(int(is_outsize.sum()), 'meter uses', 'meters use')} over {OUTSIZE} times "
            f"the median, and {share:.0%} of all energy: "
            f"{in_quotes(billed.loc[is_outsize, 'customer'].tolist(), 3)}. Check the unit."
        )
    if len(zones := sorted(billed["zone"].unique())) > 1:
        yield f"The meters are billed by different clocks: {in_quotes(zones)}. Pass --timezone."
    by_interval = found.mean_day_kw[:, found.calendar.minute_of_day // 60]
    for doubt in doubt_clock(dict(zip(FLOWS, by_interval, strict=True)), found.calendar):
        yield f"Over all meters, {SCENARIO_KEY.sub('', doubt)}"
