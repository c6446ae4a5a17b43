from pathlib import Path
from typing import Annotated

import typer

from ..output import JsonFlag, err, out, print_json, print_note, print_table, progress_bars
from ..work_options import Scheduler, Workers

MOST_ROWS = 30


def command(
    sweep: Annotated[
        str, typer.Argument(metavar="SWEEP", help="A YAML file, or a name from `tarifflab list`.")
    ],
    folder: Annotated[
        Path,
        typer.Option("--out", metavar="DIR", help="The batch's folder. Give it again to resume."),
    ],
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard runs in DIR that no longer fit the sweep.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Run a sweep of values, cases and seeds. Exits with 1 if a run fails."""
    from ...scenarios.batches.folder import Folder
    from ...scenarios.batches.running import batch
    from ...visualization.report.batches.report import batch_report, causes, means_table

    bars = progress_bars()
    task = bars.add_task("Runs", total=None)
    counts: list[int] = []
    """How many runs were done at the start, and at the last line printed."""

    def progress(done: int, total: int) -> None:
        if not counts:
            counts.extend((done, done))
            err.print(
                f"{total:,} runs" + f", of which {done:,} are already done" * bool(done) + "."
            )
            if err.is_terminal:
                bars.start()
        elif not err.is_terminal and 20 * done // total > 20 * counts[1] // total:
            counts[1] = done  # a log file has no bar, so it gets a line every 5%
            err.print(f"{done:,} of {total:,} runs done.")
        bars.update(task, completed=done, total=total)

    try:
        result = batch(
            sweep,
            folder,
            workers,
            scheduler,
            overwrite=overwrite,
            progress=progress,
            report=batch_report,
        )
    except KeyboardInterrupt:
        err.print("Stopped. Finished runs are kept: the same command resumes the batch.")
        raise typer.Exit(130) from None
    finally:
        if bars.live.is_started:
            bars.stop()
    for note in Folder(folder).notes():
        print_note(note)
    runs, failed = len(result.runs), len(result.failed)
    if json:
        print_json({"folder": str(folder), "runs": runs, "skipped": counts[0], "failed": failed})
    else:
        if failed < runs and len(cells := means_table(result)) <= MOST_ROWS:
            print_table(cells)
        out.print(f"Report: {folder / 'report.html'}", soft_wrap=True)
    if failed:
        lines = [f"{failed:,} of {runs:,} runs failed. See {folder / 'runs.csv'}.", *causes(result)]
        err.print("\n".join(lines), style="red", soft_wrap=True)
        raise typer.Exit(1)
