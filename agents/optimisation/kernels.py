"""Compiling functions that call each other across files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol
from zlib import crc32

from numba import njit


class Compiler(Protocol):
    def __call__[F: Callable[..., object]](self, function: F) -> F: ...


def compiler(*modules: str, **options: Any) -> Compiler:
    """A decorator for functions that may call those of `modules`, given as paths from here.

    Numba's cache misses changes to a function in another file, so they go into the name.
    """
    folder = Path(__file__).parent
    edition = crc32(b"".join((folder / f"{module}.py").read_bytes() for module in modules))
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}

    def kernel(function: Any) -> Any:
        function.__qualname__ += f"_{edition:x}"
        return njit(cache=True, nogil=True, **options)(function)

    return kernel
