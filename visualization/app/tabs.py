"""The tabs, in their order on the page. To add one, write a module with a `TAB` and list it."""

from .desk import data_tab, tariff_tab
from .lessons import tab as lessons
from .views import compare, customer, help, overview, report

TABS = (
    overview.TAB,
    customer.TAB,
    compare.TAB,
    report.TAB,
    lessons.TAB,
    data_tab.TAB,
    tariff_tab.TAB,
    help.TAB,
)
