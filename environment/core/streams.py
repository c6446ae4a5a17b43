"""Random draws that depend on who draws and what for, never on order or on workers."""

from functools import lru_cache
from hashlib import blake2b

import numpy as np


def stream(seed: int, owner: str, purpose: str) -> np.random.Generator:
    """The generator of one owner (a customer's id, say) for one purpose."""
    key = (int(seed), str(owner), purpose)  # NumPy's numbers and strings print differently
    digest = blake2b(repr(key).encode(), digest_size=16).digest()
    return np.random.default_rng(int.from_bytes(digest))


@lru_cache(maxsize=1 << 15)
def one_draw(seed: int, owner: str, purpose: str) -> float:
    """The first uniform draw of that stream. Cases ask for the same ones, and seeding is slow."""
    return stream(seed, owner, purpose).random()
