"""The tabs, in their order on the page. To add one, write a module with a `TAB` and list it."""

from .lessons import tab as lessons
from .views import customer, overview, report

TABS = (
    overview.TAB,
    customer.TAB,
    report.TAB,
    lessons.TAB,
)
