"""Finding bad input before a run."""

from contextlib import closing
from functools import partial

from ...environment.core.errors import Problems
from ...markets.billing.series import series_notes
from ..schema.overrides import check_cases
from ..schema.reselling import check_reselling
from ..schema.scenario import Scenario
from .fuel import check_fuel_inputs
from .population import Census


def check_inputs(scenario: Scenario) -> Census:
    """Read every case's files and build its feeder, so that bad input shows before a long run."""
    census = Census()

    def check(name: str) -> None:
        case = scenario.case(name)
        with Problems() as problems, problems.caught():
            with problems.caught():
                check_fuel_inputs(case, census.outline(case).cohorts)
            price_notes(case)
            case.priced_wholesale().prices(case.calendar.simulated())
            check_reselling(case, partial(_try_out, case, census))

    # The first case goes last, so that the census still holds its profiles.
    check_cases(scenario.case_names[::-1], check)
    return census


def _try_out(case: Scenario, census: Census, periods: int) -> None:
    from .simulation import Simulation

    with closing(Simulation(case, census=census)) as model:
        for _ in range(periods):
            model.run_period()


def price_notes(case: Scenario) -> list[str]:
    """Read the price files of every tariff that a case will have."""
    tariffs = [case.tariff, *(rules.tariff for _, rules in case.timeline())]
    calendar = case.calendar.simulated()
    return [note for tariff in tariffs for note in series_notes(tariff, calendar)]
