"""Write a customer of your own: one who is quicker to invest when neighbours have PV."""

from tarifflab.agents import Consumer
from tarifflab.scenarios import Scenario, run


class Imitator(Consumer):
    """Once a neighbour on the feeder has PV, any saving is reason enough."""

    def acceptable_cost(self, bill: float) -> float:
        sees_pv = any(neighbour.pv_kwp > 0 for neighbour in self.neighbours(branches=2))
        return bill if sees_pv else super().acceptable_cost(bill)


street = {"periods": 5, "customers.candidates.count": 20, "customers.consumers.count": 10}
scenario = Scenario.load("death-spiral", street).only(["VOL"])
print("Owners in each period")
print("on their own:", run(scenario).periods["adopters"].tolist())
print("as imitators:", run(scenario, agents=[Imitator]).periods["adopters"].tolist())
