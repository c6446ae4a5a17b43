"""How large a series file may be. Past a limit, reading stops at once."""

from ...core.errors import InputError

FILE_BYTES = 4_000_000_000
"""A table on disk, or after decompression."""
DOCUMENT_BYTES = 250_000_000
"""XML, NEM12 and unpacked workbooks, which take far more memory for each byte."""
LINE_CHARACTERS = 1_000_000
ROWS = 60_000_000
LABELS = 2_000_000
"""Different texts in one column, such as time stamps."""
VALUES = 400_000_000
"""Cells in a table, and customers × intervals."""
YEARS = 30
FILES = 20_000
TITLES = 400
"""Cells above the header. Further ones are passed over."""


def unpacked_bytes(packed_bytes: int) -> int:
    """What a compressed file may grow to: 100 MB, or 100 times its size if that is more."""
    return min(FILE_BYTES, max(100_000_000, 100 * packed_bytes))


def check(source: str, found: float, limit: int, what: str) -> None:
    if found > limit:
        raise InputError(
            f"{source}: over the limit of {limit:,} {what}. "
            "Check that it is the right file, or cut it down."
        )
