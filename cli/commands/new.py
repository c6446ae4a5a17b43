import shlex
from pathlib import Path
from typing import Annotated

import typer

from ...environment.core.errors import InputError
from ..output import out

DEFAULT = "death-spiral"


def command(
    file: Annotated[Path, typer.Argument(help="The scenario file to write.")],
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="SCENARIO",
            help=f"The scenario to start from, by default {DEFAULT}. The quickest is starter.",
        ),
    ] = None,
) -> None:
    """Write a commented scenario to edit."""
    from ...environment.core.documents import MOST_BYTES
    from ...environment.core.text import read_text
    from ...scenarios.schema.catalogue import FOLDER, locate
    from ...scenarios.schema.scenario import Scenario

    original = locate(DEFAULT if source is None else source)
    text = read_text(original, MOST_BYTES)
    if original.parent != FOLDER:
        scenario = Scenario.load(original)
        if original.resolve().parent != file.resolve().parent:
            text = scenario.to_yaml()  # its relative paths would not hold in another folder
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as written:
            written.write(text)
    except FileExistsError as error:  # the file, or one that stands where its folder would
        raise InputError(f"{error.filename} exists. Choose another name.") from None
    except OSError as error:
        raise InputError(f"{file}: cannot write it: {error.strerror}.") from None
    out.print(
        f"Wrote {file}. Edit it, then: tarifflab run {shlex.quote(str(file))}", soft_wrap=True
    )
    if source is None:
        out.print(
            f"It is the study {DEFAULT}, with 6,000 homes. For a small street that runs in "
            "seconds, use --from starter.",
            soft_wrap=True,
        )
