"""Compiled functions in modules that also hold settings, which every command imports."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any


def compiled[Function: Callable[..., Any]](
    **options: Any,
) -> Callable[[Function], Function]:
    """Numba's `njit`, cached and without the GIL, but Numba is imported only at the first call.

    Other compiled code cannot call such a function.
    """

    def decorate(function: Any) -> Any:
        @cache
        def kernel() -> Any:
            from numba import njit

            return njit(cache=True, nogil=True, **options)(function)

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            return kernel()(*arguments, **keywords)

        return call

    return decorate
