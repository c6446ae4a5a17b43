"""Which of the files in a folder are of the same customer."""

import re
from collections import defaultdict
from itertools import combinations
from pathlib import PurePath

import numpy as np

from ...core.wording import in_quotes
from ..tables.remarks import connection_in
from ..values.channels import Channel, Findings

type Files = dict[PurePath, list[Channel]]


def stem(path: PurePath) -> str:
    return PurePath(path.name.removesuffix(".gz")).stem


def name_customers(files: Files, findings: Findings) -> None:
    """Files of one connection are one customer, unless they give other readings for the same time.

    Files that name no connection count as those of one.
    """
    by_connection: defaultdict[str | None, list[PurePath]] = defaultdict(list)
    for path, channels in files.items():
        if len({channel.customer for channel in channels}) == 1:
            labels = [channel.label for channel in channels]
            by_connection[channels[0].customer or connection_in(channels[0].titles, labels)].append(
                path
            )
    is_unique = len({stem(path) for path in files}) == len(files)
    for connection, paths in by_connection.items():
        # A browser numbers the downloads of one file: "usage (1).csv".
        is_named = connection or len({re.sub(r" ?\(\d+\)$", "", stem(p)) for p in paths}) == 1
        names = in_quotes([path.name for path in paths], 3)
        is_one = len(paths) > 1 and not _are_rivals([files[path] for path in paths], bool(is_named))
        if is_one:
            why = (
                f"they all name {connection}"
                if connection
                else "their readings follow each other or agree"
            )
            findings.notes.append(f"Joined as one customer, as {why}: {names}.")
        elif connection and len(paths) > 1:
            findings.notes.append(
                f"Each a customer, as their readings differ, though all name {connection}: {names}."
            )
        for path in paths:
            own = stem(path) if is_unique else str(path)
            for channel in files[path]:
                if is_one:
                    channel.customer = channel.customer or (
                        connection if len(by_connection) > 1 else None
                    )
                elif len(paths) > 1 or not channel.customer:
                    channel.customer = own


def _are_rivals(files: list[list[Channel]], is_named: bool) -> bool:
    """Whether files compete for the same time: any two, or if they name one connection, all."""
    spans = [(int(wall.min()), int(wall.max())) for wall in (_wall(own[0]) for own in files)]
    rivals: set[int] = set()
    for one, other in combinations(range(len(files)), 2):
        (start, end), (other_start, other_end) = spans[one], spans[other]
        shared = min(end, other_end) - max(start, other_start)
        if 2 * shared <= min(end - start, other_end - other_start) or {one, other} <= rivals:
            continue
        first, second = files[one][0], files[other][0]
        if is_named and _is_outward(first) != _is_outward(second):
            continue
        # Nothing tells two unnamed homes with the same profile from a file that was sent twice.
        is_twin = not is_named and len(set(spans)) == 1
        if is_twin or not _agree(first, second):
            rivals |= {one, other}
            if not is_named or len(rivals) == len(files):
                return True
    return False


def _wall(channel: Channel) -> np.ndarray:
    return channel.times.stamps.wall[channel.times.codes]


def _is_outward(channel: Channel) -> bool:
    return channel.flow in ("export", "generation")


def _agree(one: Channel, other: Channel) -> bool:
    """Whether most readings of the times that both cover are the same."""
    _, own, others = np.intersect1d(_wall(one), _wall(other), return_indices=True)
    values, other_values = one.values[own], other.values[others]
    is_used = np.nan_to_num(np.abs(values) + np.abs(other_values)) > 0
    same = np.count_nonzero(is_used & (values == other_values))
    return one.label == other.label and bool(2 * same >= is_used.sum())
