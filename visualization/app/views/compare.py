"""The Compare tab: the pins and this run on the report's scorecard."""

from functools import partial

from ....environment.core.wording import counted, listed
from ...glossary import explain
from ...report.findings import Findings
from ...report.scorecard import opening
from ..elements import Element, Tab, Ui, box, panel, text
from ..pins import MOST_PINS, THIS_RUN, Run, compared
from ..screen import Data, cells
from ..visit import Visit
from ..widgets import Table
from .charts import charts_data, charts_row, recall, remember, run_mark

CAPTION = (
    "Each run's last period, against the reference or, if it is alone, against period 1. "
    "Each has one seed, so chance may reverse a small difference."
)
OTHER_SEEDS = "These runs have different seeds, so their customers are not the same people."
COLUMN_TIPS = [
    "The first run is the reference, which the others are compared with.",
    explain("Resource cost"),
    "The groups that gain and lose most in all, by the change in a customer's bill plus equipment.",
    f"{explain('Misalignment')} The second figure shares those costs per kWh.",
    f"{explain('Peak')} {explain('Reinforcement')}",
    f"{explain('Cost recovery')} Below: the change since period 1 in a consumer's fees.",
]


def data(visit: Visit) -> Data:
    runs = visit.run.runs()
    if not runs:
        return {}
    seeds = {run.scenario.seed for run in runs.values()}
    section = opening(Findings(compared(runs)))
    return {
        "runs": {name: described(run) for name, run in runs.items()},
        "scorecard": cells(section.tables[0].cells),
        "warnings": [*section.warnings, *[OTHER_SEEDS] * (len(seeds) > 1)],
        "charts": charts_data(visit),
    }


def described(run: Run) -> str:
    """What makes this run, and how far it got."""
    recipe = run.recipe
    parts = [f'Case "{recipe.case}"' if recipe.case else "", "Full size" * recipe.full_size]
    parts.append(f"Sets {listed(run.turned)}" if run.turned else "")
    made = run.scenario.policies[len(run.scenario.policies) - len(recipe.changes) :]
    parts += [f"Period {policy.period}: {policy.name}" for policy in made if recipe.changes]
    parts.append(counted(recipe.periods, "period"))
    return ". ".join(filter(None, parts)) + "."


def elements(ui: Ui, shown: Data) -> Element:
    advice = f"Pin a run, change something, and run again. There is room for {MOST_PINS} pins."
    if not shown:
        return panel([text("Compare runs")], text(advice, "story"))
    rows = [_row(ui, at, *each) for at, each in enumerate(shown["runs"].items())]
    scorecard = panel(
        [text("The scorecard")],
        *(text(line, "caution") for line in shown["warnings"]),
        Table(rows=shown["scorecard"], kind="scorecard", tips=COLUMN_TIPS),
        text(CAPTION, "hint"),
    )
    runs = panel([text("Runs")], *rows, text(advice, "hint") if len(rows) < 2 else None)
    return box("compare", runs, scorecard, charts_row(ui, shown["charts"]))


def _row(ui: Ui, at: int, name: str, description: str) -> Element:
    mark, visit = run_mark(at), ui.visit
    if name == THIS_RUN:
        return box("pin", mark, text(name, "name"), text(description, "hint")).key("this run")

    def on_pins(method: str, *more: str) -> None:
        getattr(visit.run.pins, method)(name, *more)

    label, tip = f"Name of pin {at + 1}", "What the scorecard, charts and download call this run."
    return box(
        "pin",
        mark,
        ui.field(partial(on_pins, "rename"), label, "text", name, bare=True, tip=tip),
        text(description, "hint"),
        ui.button(
            "Make reference" if at else "Reference",
            None,
            partial(on_pins, "lead_with"),
            at > 0,
            tip="The other runs are compared with the reference.",
        ),
        ui.button("Remove", "close", lambda: visit.run.unpin(name), tip="Forget this pin."),
    ).key(f"pin {at}")


TAB = Tab(
    "Compare",
    "Your pinned runs and this one, on the scorecard.",
    data,
    elements,
    shows_figures=False,
    remember=remember,
    recall=recall,
)
