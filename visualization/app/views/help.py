"""The Help tab: the keys, and the glossary."""

from ...glossary import TERMS
from ..elements import Element, Tab, Ui, box, panel, text
from ..screen import Data
from ..widgets import Table

KEYS = [
    ["Key", "What it does"],
    ["P", "Play or pause"],
    ["N", "Run the next period"],
    ["E", "Run one event"],
    ["K", "Keep this run as a pin"],
    ["C", "Show or hide the controls. Without them, a projector shows everything larger"],
    ["1–9", "Open that tab"],
    ["Tab", "Go to the next control or figure, and show its tooltip"],
    ["Esc", "Hide the tooltip, or leave a field so that these keys work"],
]
SHARING = (
    "The page's address holds the run and its pins. Reload it, bookmark it or pass it on, and the "
    "same run comes back. Your own files stay with you."
)


def elements(ui: Ui, shown: Data) -> Element:
    terms = [["Term", "Meaning"], *([name, term.meaning] for name, term in TERMS.items())]
    return box(
        "help",
        panel([text("Keys and links")], Table(rows=KEYS, kind="words"), text(SHARING)),
        panel([text("Glossary")], Table(rows=terms, kind="words")),
    )


TAB = Tab(
    "Help", "The keys, and what each term means.", lambda visit: {}, elements, shows_figures=False
)
