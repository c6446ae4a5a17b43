"""Published beside computed: one judged row for each number or pattern."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from math import isfinite
from typing import Any

import pandas as pd

from .patterns import Computed, Finding
from .publications import Entry, Kind, Publication, as_number, decimals

JSON_KEYS = (
    "scenario",
    "quantity",
    "published",
    "computed",
    "kind",
    "ok",
    "verdict",
    "tolerance",
    "source",
    "note",
)


@dataclass(frozen=True)
class Row:
    scenario: str
    topic: str
    label: str
    """Tells apart the numbers of one topic."""
    published: float | str
    """A number, or a pattern in words."""
    computed: float | str | None
    """A number, or the figures that decide the pattern. None if the model gave no figure."""
    kind: Kind
    ok: bool
    """Whether the number is within its tolerance, or the pattern holds. A number that differs is
    held to the exact tolerance, so it is ok only if it agrees after all."""
    source: str
    note: str
    printed: str
    """`published`, with the digits that it was printed with."""
    tolerance: float | None = None
    """In the number's unit."""

    @property
    def quantity(self) -> str:
        return f"{self.topic}: {self.label}" if self.label else self.topic

    @property
    def verdict(self) -> str:
        if self.ok:
            return "pattern holds" if self.kind == "pattern" else "agrees"
        return "differs" if self.kind == "differs" else "falls short"

    @property
    def shown(self) -> str:
        """`computed`, with one more decimal than was printed where that decimal matters."""
        if self.computed is None or isinstance(self.computed, str):
            return self.computed or "none"
        finer = self.kind == "exact" or len(self.printed) == 1
        return f"{self.computed:z,.{decimals(self.printed) + finer}f}"

    def as_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in JSON_KEYS}


def judged(scenario: str, publication: Publication, computed: Computed) -> list[Row]:
    """A row for each number and pattern of a publication, in its order."""
    if unmatched := publication.results.keys() ^ computed.keys():
        raise LookupError(f"{scenario}: not both published and computed: {sorted(unmatched)}")
    return [
        row
        for key, entry in publication.results.items()
        for row in _rows(scenario, entry, computed[key], computed.get(entry.shows or ""))
    ]


def _rows(scenario: str, entry: Entry, ours: object, shown: object) -> Iterator[Row]:
    row = partial(
        Row, scenario, entry.quantity, kind=entry.kind, source=entry.source, note=entry.note
    )
    if entry.claim:
        assert isinstance(ours, Finding)
        yield row("", entry.claim, ours.seen, ok=bool(ours.holds), printed=entry.claim)
    figures: Any = ours if isinstance(ours, pd.Series | Mapping) else {"": ours}
    for label, printed in entry.numbers.items():
        published, value = as_number(printed), float(figures[label])
        if not isfinite(value):
            yield row(label, published, None, ok=False, printed=printed)
        elif entry.shows:
            assert isinstance(shown, Finding)
            yield row(label, published, value, ok=bool(shown.holds), printed=printed)
        else:
            tolerance = entry.tolerance(printed)
            ok = round(abs(value - published) - tolerance, 12) <= 0
            yield row(label, published, value, ok=ok, printed=printed, tolerance=tolerance)
