from .billing import bill
from .clearing import MECHANISMS, Orders, Trades, community, matched_pro_rata
from .objective import bill_terms
from .signals import Signals
from .tariff import Tariff, load_tariff
from .usage import Usage

__all__ = [
    "MECHANISMS",
    "Orders",
    "Signals",
    "Tariff",
    "Trades",
    "Usage",
    "bill",
    "bill_terms",
    "community",
    "load_tariff",
    "matched_pro_rata",
]
