"""A scenario in a few words, for a prompt or a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

from ...agents.settings.group import Group
from ...environment.core.wording import abridged, counted


def outline(
    customers: Mapping[str, Group], periods: int, days: int, cases: Sequence[str], seed: int
) -> dict[str, str]:
    groups = [
        name if group.count is None else f"{name} ({group.count:,})"
        for name, group in customers.items()
    ]
    return {
        "Customers": abridged(groups),
        "Time": f"{counted(periods, 'period')} of {counted(days, 'day')}",
        "Cases": f"{counted(len(cases), 'case')}: {abridged(cases)}",
        "Draws": f"seed {seed}",
    }


def as_html(title: str, description: str, facts: Mapping[str, str], table: str = "") -> str:
    """Everything is text, but `table`, which is HTML."""
    items = "".join(f"<li><b>{escape(k)}:</b> {escape(v)}</li>" for k, v in facts.items())
    return f"<div><h4>{escape(title)}</h4><p>{escape(description)}</p>{table}<ul>{items}</ul></div>"
