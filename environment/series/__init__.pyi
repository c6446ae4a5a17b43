from .meters import Meters, read_meters
from .options import ReadOptions
from .profiles import read_prices, read_pv

__all__ = ["Meters", "ReadOptions", "read_meters", "read_prices", "read_pv"]
