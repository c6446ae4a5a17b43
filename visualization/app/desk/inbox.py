"""Files on their way from the browser, piece by piece."""

from base64 import b64decode
from collections.abc import Mapping
from copy import copy
from typing import Any, Self

from ....environment.core.errors import InputError
from .uploads import MOST_BYTES, too_large


class Inbox:
    """It counts what arrives, whatever sizes the browser states, and keeps none past the limit."""

    def __init__(self) -> None:
        self._files: dict[str, bytearray] = {}
        self._bytes = 0
        self._refusal: InputError | None = None

    def add(self, piece: Mapping[str, Any]) -> None:
        """A piece has a file's `name`, the upload's `size`, and some `content` in base 64."""
        name = str(piece["name"])
        if self._refusal:
            return
        if piece["content"] is None:
            cause = "the browser could not read it. If it is a folder, zip it."
            self._refusal = InputError(f"{name}: {cause}")
            return
        content = b64decode(piece["content"])
        self._bytes += len(content) or len(name)
        if max(self._bytes, piece["size"]) > MOST_BYTES:
            self._files, self._refusal = {}, too_large(name)
        else:
            self._files.setdefault(name, bytearray()).extend(content)

    def take(self) -> Self:
        """All that has arrived, which leaves this one empty for the next upload."""
        taken = copy(self)
        self._files, self._bytes, self._refusal = {}, 0, None
        return taken

    def files(self) -> dict[str, bytes]:
        if self._refusal:
            raise self._refusal
        return {name: bytes(content) for name, content in self._files.items()}
