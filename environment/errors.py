"""The error that users see, and the hint that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. Each problem names the place, the cause and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def suggest(word: str, choices: Iterable[str], most: int = 12) -> str:
    """A sentence that offers the choice nearest to `word`, or else lists the choices."""
    choices = list(choices)
    by_lower_case = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    if not choices:
        return "There is none to choose from."
    return f"Choose from {', '.join(choices[:most])}{', …' if len(choices) > most else '.'}"
