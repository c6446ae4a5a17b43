from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from ..output import JsonFlag, out, print_json, print_note, print_table, printable, progress_bars
from ..scenario_options import ScenarioArgument, SetOption, load_scenario
from ..work_options import Workers


def command(
    source: ScenarioArgument,
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="NAME", help="Run only this case. Repeatable."),
    ] = None,
    overrides: SetOption = None,
    seed: Annotated[int | None, typer.Option(help="Replace the scenario's seed.")] = None,
    seeds: Annotated[
        int,
        typer.Option(
            min=1, metavar="N", help="Run N seeds, counted up from the first, to get intervals."
        ),
    ] = 1,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="The result folder. By default a new one in results/."
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a result in DIR.")
    ] = False,
    workers: Workers = None,
    json: JsonFlag = False,
) -> None:
    """Run a scenario's cases, and write their tables and report."""
    scenario = load_scenario(source, overrides, seed)
    if cases:
        scenario = scenario.only(cases)
    from ...scenarios.results.storage import check_destination
    from ...scenarios.runs.running import run
    from ...visualization.report.answer import sentences
    from ...visualization.report.findings import Findings
    from ...visualization.report.run import html_report
    from ...visualization.report.sections.summary import summary_table

    if folder:
        check_destination(folder, overwrite)
    with progress_bars(ticking=False) as bars:
        tasks = {
            name: bars.add_task(printable(name), total=scenario.case(name).periods * seeds)
            for name in scenario.case_names
        }
        try:
            result = run(
                scenario,
                workers=workers,
                progress=lambda case, _: bars.update(tasks[case], advance=1, refresh=True),
                seeds=seeds,
            )
        finally:  # empty bars would only bury the reason why a run stopped
            for task in bars.tasks:
                task.visible = task.completed > 0
    folder = folder or _unused(Path("results") / Path(source).stem)
    result.save(folder, overwrite=overwrite, pages={"report.html": html_report})
    for note in filter(None, (*result.notes, result.solver_summary)):
        print_note(note)
    if json:
        return print_json(result.as_json() | {"folder": str(folder)})
    print_table(summary_table(result))
    if seeds > 1:
        out.print("That table is the first seed's.", style="dim")
    for sentence in sentences(Findings(result)):
        out.print(printable(sentence), soft_wrap=True)
    out.print(f"Report: {folder / 'report.html'}", soft_wrap=True)


def _unused(folder: Path) -> Path:
    names = (folder if n == 1 else folder.with_name(f"{folder.name}-{n}") for n in count(1))
    return next(name for name in names if not name.exists())
