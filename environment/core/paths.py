"""Where a file's name in a document leads, and the fences that keep a stranger's documents in.

A fence belongs to a folder. So it holds for every document that is read from there, and for all
that is made of one: its cases, its policies, its overrides and the tariffs that it names.
"""

import os
from pathlib import Path

from .errors import InputError

_fences: set[Path] = set()


def fence(folder: Path) -> None:
    """From now on, documents in `folder` or below it can name nothing outside it."""
    _fences.add(folder.resolve())


def unfence(folder: Path) -> None:
    _fences.discard(folder.resolve())


def fence_around(path: Path) -> Path | None:
    """The fenced folder that holds `path`, if there is one."""
    if not _fences:
        return None
    real = path.resolve()
    return next((each for each in (real, *real.parents) if each in _fences), None)


def named_path(name: str | Path, folder: Path) -> Path:
    """The file or folder that a document in `folder` means by `name`. It need not exist."""
    if (root := fence_around(folder)) is None:
        return folder / Path(name).expanduser()
    if (path := _walked(Path(name), folder.resolve(), root)) is None:
        raise InputError(
            f'"{name}" lies outside the uploaded files. Upload it, and give only its name.'
        )
    return path


def _walked(name: Path, start: Path, root: Path) -> Path | None:
    """Step by step and without one look outside, so that a refusal tells nothing of what is there.

    A link counts as a way out, wherever it leads.
    """
    if str(name).startswith("~") or (name.anchor and not name.is_relative_to(root)):
        return None
    here, steps = (root, name.relative_to(root).parts) if name.anchor else (start, name.parts)
    try:
        for step in steps:
            here = here.parent if step == ".." else here / step
            if not here.is_relative_to(root) or here.is_symlink():
                return None
        held = (Path(at, each) for at, folders, files in os.walk(here) for each in folders + files)
        return None if any(path.is_symlink() for path in held) else here
    except (OSError, ValueError):  # a name that no file can have
        return None
