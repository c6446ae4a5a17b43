from .controllers import CONTROLLERS
from .customers import Consumer, Prosumer, Storsumer
from .dso import DSO
from .market_operator import MarketOperator
from .optimisation import Asset, Problem, solve

__all__ = [
    "CONTROLLERS",
    "DSO",
    "Asset",
    "Consumer",
    "MarketOperator",
    "Problem",
    "Prosumer",
    "Storsumer",
    "solve",
]
