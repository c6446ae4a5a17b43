from ..output import JsonFlag, out, print_json, printable
from ..scenario_options import ScenarioArgument, SetOption, load_scenario


def command(source: ScenarioArgument, overrides: SetOption = None, json: JsonFlag = False) -> None:
    """Check a scenario, its cases and the files that it names, without running it."""
    scenario = load_scenario(source, overrides)
    from ...scenarios.model.checks import check_inputs, price_notes
    from ...scenarios.schema.idle_settings import idle_settings

    population = check_inputs(scenario).outline(scenario.case(scenario.case_names[0]))
    counts = {cohort.name: len(cohort) for cohort in population.cohorts}
    cases = scenario.case_names
    of_prices = [note for name in cases for note in price_notes(scenario.case(name))]
    idle = [note for name in cases for note in idle_settings(scenario.case(name))]
    notes = list(dict.fromkeys([*population.notes, *of_prices, *idle]))
    if json:
        return print_json(
            {"periods": scenario.periods, "cases": cases, "customers": counts, "notes": notes}
        )
    lines = [
        f"{source} is valid.",
        f"Periods: {scenario.periods}",
        f"Cases: {', '.join(scenario.case_names)}",
        f"Customers: {', '.join(f'{name} ({count:,})' for name, count in counts.items())}",
    ]
    out.print("\n".join(map(printable, [*lines, *notes])), soft_wrap=True)
