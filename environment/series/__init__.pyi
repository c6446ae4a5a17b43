from .meters import Meters, read_meters, read_prices, read_pv
from .options import ReadOptions

__all__ = ["Meters", "ReadOptions", "read_meters", "read_prices", "read_pv"]
