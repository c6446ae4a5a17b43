"""An impact study from start to end."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...environment.core.calendar import STEPS_MINUTES
from ...environment.core.errors import InputError
from ...environment.core.text import unreadable
from ...environment.core.wording import in_quotes
from ...environment.demand.attributes import PV_KWP, read_attributes
from ...environment.files import ReadOptions
from ...environment.files.values.remedies import SCENARIO_KEY
from ...markets.billing.contracts import contracts_in
from ...markets.tariffs.consistency import basis_of
from ...markets.tariffs.tariff import Tariff, load_tariff
from ..workers.hiring import hire
from ..workers.inputs import Input, digest, paths_in
from .billing import Order, Span, calendar_of
from .folder import REPORT, Folder
from .passes import Passes, Progress
from .result import Impact
from .scaling import FIRST_SCALES, Scaled, same_revenue
from .scanning import pieces, text
from .scanning.cells import clock_of
from .tables import Findings, collate, weights_of, with_files

MOST_PASSES = 12

type Tariffs = Sequence[str | Path | Tariff] | Mapping[str, str | Path | Tariff]


def impact(
    meters: str | Path,
    tariffs: Tariffs,
    out: str | Path,
    attributes: str | Path | None = None,
    *,
    same_revenue: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    options: ReadOptions | None = None,
    system_load: str | Path | None = None,
    fuel_price: float | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    report: Callable[[Impact], str] | None = None,
) -> Impact:
    """Bill every meter in a file or folder under each tariff, and keep the tables in `out`.

    The first tariff is today's. `attributes` is a table of `customer`, `weight` and any more.
    `same_revenue` scales each new tariff to raise what the first does. The same call again
    resumes. It uses `workers` cores, by default all, or else the Dask cluster at `scheduler`;
    neither changes the result. `report` makes `report.html`, as
    `tarifflab.visualization.impact_report` does.
    """
    loaded = load_comparable(tariffs)
    known = None if attributes is None else read_attributes(Path(attributes))
    order = _order(loaded, known, same_revenue, options, system_load, fuel_price)
    named = {*paths_in([tariff.model_dump() for tariff in loaded.values()])}
    named |= {Path(order.system_load)} if order.system_load else set()
    sources = tariffs.values() if isinstance(tariffs, Mapping) else tariffs
    apart = [Path(each) for each in (out, attributes, *sources) if isinstance(each, str | Path)]
    files, others = pieces.meter_files(Path(meters), [*apart, *named])
    inputs = tuple(map(Input.at, sorted(named)))
    stamps = _stamps(files)
    cutting = version("tarifflab"), pieces.PIECE_VALUES, text.BLOCK_CHARACTERS
    identity = digest([cutting, stamps, order.options])
    table = attributes and Input.at(Path(attributes)).digest
    study = digest([identity, replace(order, pv_kwp=None), [i.digest for i in inputs], table])

    with hire(workers, scheduler) as hired, Folder.locked(Path(out)) as folder:
        if (before := folder.summary()) and not overwrite:
            if before.get("inputs") != study:
                raise InputError(
                    f"{out} holds a study of other meters, tariffs or options. Choose another "
                    "folder, or pass --overwrite."
                )
            result = Impact.load(out)
            if report and not (folder.path / REPORT).exists():
                folder.write_text(REPORT, report(result))
            return result
        folder.begin()
        passes = Passes(files, identity, inputs, folder, hired, progress or (lambda *_: None))
        rows, said = passes.bill(order)
        for name in ("cause", "remarks"):
            rows[name] = rows[name].str.replace(SCENARIO_KEY.pattern, "", regex=True)
        notes = [*_contracts(loaded), *with_files(said, files, Path(meters))]
        _refuse_if_none(rows, Path(meters), files)
        scaled = _scaled(passes, order, rows, known)
        if _stamps(files) != stamps or any(each.has_changed() for each in inputs):
            raise InputError(f"{meters}, or a file that a tariff names, has changed. Run again.")
        notes += [f"Files not read: {in_quotes([p.name for p in others])}."] if others else []
        assert passes.period
        calendar = calendar_of(
            passes.period, _step(passes.period), clock_of(rows["zone"].mode()[0])
        )
        currency = next(iter(loaded.values())).currency
        found = Findings(rows, files, known, scaled, currency, calendar, notes, passes.mean_day_kw)
        about = {"meters": str(meters), "same_revenue": same_revenue, "inputs": study}
        result = collate(found, Path(out), about)
        result.store(folder, report(result) if report else None)
        folder.finish()
        return result


def load_comparable(tariffs: Tariffs) -> dict[str, Tariff]:
    """Loaded, if they can be billed from meters alone and compared."""
    if isinstance(tariffs, str | Path | Tariff) or len(tariffs) < 2:
        raise InputError("There is nothing to compare. Give today's tariff, and at least one more.")
    if isinstance(tariffs, Mapping):
        named = list(tariffs.items())
    else:
        named = [
            (each.name or f"tariff {number}" if isinstance(each, Tariff) else Path(each).stem, each)
            for number, each in enumerate(tariffs, start=1)
        ]
    loaded = {name: each if isinstance(each, Tariff) else load_tariff(each) for name, each in named}
    for name, count in Counter(name for name, _ in named).items():
        if count > 1:
            raise InputError(f'{count} tariffs are called "{name}". Give each file its own name.')
    if len({tariff.currency for tariff in loaded.values()}) > 1:
        each = ", ".join(f"{name} in {tariff.currency}" for name, tariff in loaded.items())
        raise InputError(f"The tariffs are in different currencies: {each}. Write all in one.")
    if on_submeters := [
        f'{name}: the charge "{charge.name}" is on a sub-meter, and this study reads one meter for '
        "each customer. Remove the charge, or bill each home with tarifflab bill --submeter."
        for name, tariff in loaded.items()
        for charge in tariff.charges
        if basis_of(charge) == "submeter"
    ]:
        raise InputError(*on_submeters)
    return loaded


def _contracts(tariffs: dict[str, Tariff]) -> list[str]:
    return [
        f'{name}: every meter is billed for {charge.kw:g} kW of "{charge.name}", whatever its own '
        "contract. --contracted changes that power for all."
        for name, tariff in tariffs.items()
        for charge in contracts_in(tariff)
    ]


def _order(
    tariffs: dict[str, Tariff],
    attributes: pd.DataFrame | None,
    is_scaled: bool,
    options: ReadOptions | None,
    system_load: str | Path | None,
    fuel_price: float | None,
) -> Order:
    if fuel_price is not None and not 0 <= fuel_price < np.inf:
        raise InputError(f"A fuel price of {fuel_price:g} does not fit. Give zero or more.")
    sizes = None
    is_by_size = any(each.kind == "pv" for tariff in tariffs.values() for each in tariff.charges)
    if is_by_size and attributes is not None and PV_KWP in attributes:
        kwp = attributes[PV_KWP]
        sizes = {str(name): float(size) for name, size in kwp.loc[kwp > 0].items()}
    return Order(
        ReadOptions.model_validate((options or ReadOptions()).model_dump()),
        {name: each.model_dump(mode="json", exclude_unset=True) for name, each in tariffs.items()},
        ((1.0,), *[FIRST_SCALES if is_scaled else (1.0,)] * (len(tariffs) - 1)),
        None if system_load is None else str(Path(system_load).resolve()),
        fuel_price,
        sizes,
    )


def _stamps(files: list[Path]) -> list[Any]:
    """Files of this size are not hashed: one that is touched counts as changed."""
    try:
        return [(str(p.resolve()), s.st_size, s.st_mtime_ns) for p in files for s in [p.stat()]]
    except OSError as error:
        raise unreadable(Path(error.filename), error) from None


def _step(period: Span) -> int:
    """The longest, in minutes, that the period is a whole number of."""
    return max(step for step in STEPS_MINUTES if (period.end - period.start) % (60 * step) == 0)


def _refuse_if_none(rows: pd.DataFrame, meters: Path, files: list[Path]) -> None:
    if rows.empty:
        raise InputError(f"{meters}: there are no readings here. Export them again.")
    if rows["cause"].notna().all():
        causes = rows.drop_duplicates("cause").head(3)
        raise InputError(
            f"{meters}: no meter can be billed.",
            *(
                f'{files[file]}: "{customer}": {cause}'
                for customer, file, cause in causes[["customer", "file", "cause"]].to_numpy()
            ),
        )


def _scaled(
    passes: Passes, order: Order, rows: pd.DataFrame, attributes: pd.DataFrame | None
) -> dict[str, Scaled]:
    """Each tariff's bills, from more passes if its scale cannot be told from the first."""
    is_billed, names = rows["cause"].isna(), list(order.tariffs)
    weights = weights_of(rows.loc[is_billed, "customer"], attributes)
    found: dict[str, Scaled] = {}
    for _ in range(MOST_PASSES):
        due = {}
        for number, (name, scales) in enumerate(zip(order.tariffs, order.scales, strict=True)):
            columns = [f"bill_{number}_{each}" for each in range(len(scales))]
            bills = np.ascontiguousarray(rows.loc[is_billed, columns].to_numpy(float).T)
            if len(scales) == 1:
                found[name] = Scaled(1.0, bills[0])
                continue
            target = float((weights * found[names[0]].bills).sum())
            answer = same_revenue(name, scales, bills, weights, target)
            if isinstance(answer, Scaled):
                found[name] = answer
            else:
                due[name] = answer
        if not due:
            return {name: found[name] for name in names}
        tariffs = {name: order.tariffs[name] for name in due}
        order = replace(order, tariffs=tariffs, scales=tuple(due.values()))
        rows, _ = passes.bill(order)
    raise InputError(
        f"{in_quotes(list(order.tariffs))}: no scale that raises the same revenue was found in "
        f"{MOST_PASSES} passes. Scale it by hand, and leave out --same-revenue."
    )
