"""What the server keeps for each browser, so that it outlasts a reload."""

import atexit
from threading import RLock
from typing import Any
from weakref import WeakValueDictionary

MOST_BROWSERS = 200
"""Beyond this, the one that came longest ago is forgotten once its pages are closed."""


class Belongings:
    """One object of each kind, made when it is first asked for."""

    def __init__(self) -> None:
        self._things: dict[type, Any] = {}
        self._lock = RLock()

    def get[T](self, kind: type[T]) -> T:
        with self._lock:
            if kind not in self._things:
                self._things[kind] = kind()
            return self._things[kind]

    def close(self) -> None:
        while self._things:
            if close := getattr(self._things.popitem()[1], "close", None):
                close()

    __del__ = close


_recent: dict[str, Belongings] = {}
_alive: WeakValueDictionary[str, Belongings] = WeakValueDictionary()
_lock = RLock()


def belongings_of(browser: str | None) -> Belongings:
    """`browser` is the random name in its cookie. Without one, nothing is shared."""
    if browser is None:
        return Belongings()
    with _lock:
        _recent.pop(browser, None)
        found = _recent[browser] = _alive.setdefault(browser, Belongings())
        if len(_recent) > MOST_BROWSERS:
            del _recent[next(iter(_recent))]
        return found


@atexit.register
def forget_all() -> None:
    for belongings in list(_alive.values()):
        belongings.close()
