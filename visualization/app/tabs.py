"""The tabs, in their order on the page. To add one, write a module with a `TAB` and list it."""

from .views import customer, overview, report

TABS = (
    overview.TAB,
    customer.TAB,
    report.TAB,
)
