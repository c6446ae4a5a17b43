"""The flags that say where long work runs, which `run`, `batch` and `impact` share."""

from typing import Annotated

import typer

Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Cores to use. By default, all.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster there instead.")
]
