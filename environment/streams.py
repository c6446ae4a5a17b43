"""Random draws that depend on who draws and what for, never on order or on workers."""

from hashlib import blake2b

import numpy as np


def stream(seed: int, owner: str, purpose: str) -> np.random.Generator:
    """The generator of one owner (a customer's id, say) for one purpose."""
    digest = blake2b(repr((seed, owner, purpose)).encode(), digest_size=16).digest()
    return np.random.default_rng(int.from_bytes(digest))
