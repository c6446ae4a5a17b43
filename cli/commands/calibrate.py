"""`tarifflab calibrate`: the payback model's keys, fitted to a history of purchases."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..meter_options import with_table_options
from ..output import JsonFlag, out, print_json, print_table, warn
from ..pages import destination, write_page

if TYPE_CHECKING:
    from ...environment.files import ReadOptions
    from ...scenarios.calibration.fit import Calibration

HOME = "The typical home, if the history gives prices in place of paybacks"


def _of_home(text: str, metavar: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=HOME)


@with_table_options
def command(
    history: Annotated[
        Path,
        typer.Argument(help="A table of year, new_systems, payback_years and, if known, homes."),
    ],
    options: "ReadOptions",
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Fit up to this year, and predict the rest.")
    ] = None,
    page: Annotated[
        Path | None,
        typer.Option("--out", metavar="PATH", help="An HTML file, or a folder, for the charts."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
    kwh_per_kwp: Annotated[float | None, _of_home("Yearly output. Default: 950.", "KWH")] = None,
    self_use: Annotated[
        float | None, _of_home("Share used at home. Default: 0.3.", "SHARE")
    ] = None,
    exported: Annotated[
        float | None, _of_home("Share paid as exported. Default: the rest.", "SHARE")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Fit the payback model of adoption to the PV systems that were bought each year."""
    from ...scenarios.calibration.fit import calibrate
    from ...scenarios.calibration.history import Home, read_history

    file = page and destination(page, overwrite)
    fit = calibrate(read_history(history, options, Home(kwh_per_kwp, self_use, exported)), until)
    for note in fit.notes:
        warn(note)
    if file:
        from ...visualization.report.calibration import calibration_report

        write_page(file, calibration_report(fit, history.name))
    if json:
        return print_json(_as_json(fit))

    from ...visualization.report.calibration import findings, years_table

    print_table(years_table(fit))
    out.print("", *findings(fit), "", fit.scenario_lines, sep="\n", soft_wrap=True)


def _as_json(fit: "Calibration") -> dict[str, Any]:
    keys = ("exponent", "exponent_range", "rate", "rate_range", "spread")
    errors = ("fitted_error", "error", "carried_on_error")
    years = [year._asdict() for year in fit.years]
    return {key: getattr(fit, key) for key in keys + errors} | {"years": years, "notes": fit.notes}
