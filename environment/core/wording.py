"""Counts and lists of names, as messages and reports spell them."""

from collections.abc import Iterable, Sequence


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 case" or "1,200 cases". Give `many` where an s will not do."""
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def listed(names: Sequence[str]) -> str:
    """Such as "VOL, CAP and FIX"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def abridged(names: Sequence[str], most: int = 5) -> str:
    """Such as "VOL, CAP and 3 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def in_quotes(names: Iterable[str], most: int = 6) -> str:
    """`abridged`, with each name once and in quotes."""
    return abridged([f'"{name}"' for name in dict.fromkeys(names)], most)
