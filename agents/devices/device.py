"""What every device can tell the model. Nothing else needs to know which devices there are."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import ClassVar

from ...environment.core.arrays import FloatArray
from ...environment.core.calendar import Calendar
from ...environment.core.rows import Table
from ...environment.core.settings import Settings
from ...environment.files.meters import Origin
from ...environment.weather.years import Weather
from .technology import Ageing, Quote, Technology
from .units import Asset, Unit

NOT_FOR_SALE = Asset.fixed(0.0)


@dataclass(frozen=True)
class Premises:
    """Where and when a group's devices run."""

    whole: Calendar
    """Every interval of the period."""
    simulated: Calendar
    sampled: Callable[[Table], Table]
    """Takes `[customers, intervals]` from `whole` to `simulated`, keeping each row's total."""
    seed: int
    owners: list[str]
    """The key of each customer's random draws."""
    columns: list[str]
    """What each customer is called in the group's meter file, if it has one."""
    meter_file: Origin | None
    weather: Callable[[], Weather]
    notes: list[str]
    """Add to it what a reader of the result should know."""

    def in_turn(self, found: int, source: str, what: str) -> list[int]:
        """Which of those found in a file each customer gets."""
        if found < len(self.owners):
            self.notes.append(f"The {what} in {source} ({found:,}) repeat among the customers.")
        return [row % found for row in range(len(self.owners))]


class Device(Settings):
    """Something behind a customer's meter. Its fields are its keys in a scenario."""

    is_load: ClassVar[bool] = False
    """Whether what it takes in is demand, which its owner has with or without PV and a battery."""

    @property
    def owned_size(self) -> float:
        """What each customer owns from the start, in the unit of its `Asset`."""
        raise NotImplementedError

    @property
    def is_optimised(self) -> bool:
        """Whether it is a load that only its owner's own problem can run."""
        return self.is_load

    def offer(self, technology: Technology, period: int, years: float) -> Asset:
        """What can be bought in `period`, with the costs that fall on `years` of use."""
        return NOT_FOR_SALE

    def quote(self, technology: Technology, period: int) -> Quote:
        """What `offer` costs on the day, and in each year after it."""
        return Quote()

    def ageing(self, technology: Technology) -> Ageing:
        return Ageing()

    def profile_key(self, invests: bool) -> Hashable | None:
        """All of its settings that `profile` depends on, or None if the group needs no profile."""
        return self.model_dump_json()

    def profile(self, premises: Premises) -> Table:
        """What no tariff can change, `[customers, simulated intervals]`.

        For a load, that is the kWh which it takes when nothing steers it.
        """
        raise NotImplementedError

    def unit(self, size: Asset, profile: FloatArray, step_hours: float) -> Unit:
        """One customer's device, from its row of the profile: zeros, if there is none."""
        raise NotImplementedError
