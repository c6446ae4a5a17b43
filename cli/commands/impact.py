"""`tarifflab impact`: every meter of a service area under old and new tariffs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..meter_options import with_read_options
from ..output import JsonFlag, err, out, print_json, print_note, print_table, warn
from ..tariff_options import Contracted, FuelPrice, SystemLoad, flag, with_contracted
from ..work_options import Scheduler, Workers

if TYPE_CHECKING:
    from rich.progress import TaskID

    from ...environment.files import ReadOptions


@with_read_options
def command(
    meters: Annotated[
        Path, typer.Argument(help="A file or a folder: CSV or Parquet, long or wide.")
    ],
    tariff: Annotated[list[str], flag("Today's tariff, then again for each new one.", "FILE")],
    folder: Annotated[
        Path,
        typer.Option("--out", metavar="DIR", help="The study's folder. Give it again to resume."),
    ],
    options: "ReadOptions",
    attributes: Annotated[
        Path | None, flag("A table of customer, weight, income or any other columns.", "FILE")
    ] = None,
    same_revenue: Annotated[
        bool, typer.Option("--same-revenue", help="Scale new tariffs to raise what the first does.")
    ] = False,
    contracted: Contracted = None,
    system_load: SystemLoad = None,
    fuel_price: FuelPrice = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a study in DIR.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Bill every meter under each tariff, and show who wins and who loses."""
    from ...scenarios.impacts.running import impact, load_comparable
    from ...visualization.report.impacts.report import impact_report, tariffs_table

    progress = _Progress()
    try:
        result = impact(
            meters,
            with_contracted(load_comparable(tariff), contracted) if contracted else tariff,
            folder,
            attributes,
            same_revenue=same_revenue,
            workers=workers,
            scheduler=scheduler,
            options=options,
            system_load=system_load,
            fuel_price=fuel_price,
            overwrite=overwrite,
            progress=progress.show,
            report=impact_report,
        )
    except KeyboardInterrupt:
        err.print("Stopped. Finished work is kept: the same command resumes it.")
        raise typer.Exit(130) from None
    finally:
        progress.stop()
    summary = result.summary
    for note in summary["notes"]:
        print_note(note)
    for warning in summary["warnings"]:
        warn(warning)
    if as_json:
        print_json({key: value for key, value in summary.items() if key != "columns"})
        return
    out.print(f"Meters billed: {summary['customers']:,}. Rejected: {summary['rejected']:,}.")
    print_table(tariffs_table(result))
    out.print(f"Report: {folder / 'report.html'}", soft_wrap=True)


class _Progress:
    """A bar for each stage. A log file has no bars, so it gets a line every tenth."""

    def __init__(self) -> None:
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

        remaining = TimeRemainingColumn(elapsed_when_finished=True)
        columns = "{task.description}", BarColumn(), TaskProgressColumn(), remaining
        self.bars = Progress(*columns, console=err)
        self.stages: dict[str, TaskID] = {}
        self.tenths: dict[str, int] = {}

    def show(self, stage: str, done: int, total: int) -> None:
        if err.is_terminal:
            if stage not in self.stages:
                self.stages[stage] = self.bars.add_task(stage)
                self.bars.start()
            self.bars.update(self.stages[stage], completed=done, total=total)
        elif (tenth := 10 * done // max(total, 1)) != self.tenths.get(stage, 0):
            self.tenths[stage] = tenth
            err.print(f"{stage}: {10 * tenth}%")

    def stop(self) -> None:
        if self.bars.live.is_started:
            self.bars.stop()
