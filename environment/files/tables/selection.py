"""Chooses which of a table's figures are the readings, and says what each one is."""

import re
from collections import defaultdict
from collections.abc import Callable

from ...core.errors import InputError, suggest
from ...core.wording import in_quotes
from ..values import vocabulary as words
from ..values.cells import Column
from ..values.channels import Findings, NotElectricityError, Quantity
from ..values.options import POWERS, ReadOptions
from ..values.remedies import remedy
from ..values.vocabulary import Flow, fold, meaning, says
from .offers import INWARD, Offer
from .relations import without_repeats
from .remarks import add_from_titles
from .table import Table


def select(
    offers: list[Offer], table: Table, quantity: Quantity, options: ReadOptions, findings: Findings
) -> list[Offer]:
    """The offers to read, each with its flow, unit and customer set."""
    names = (*options.columns, *options.export_columns, *options.generation_columns)
    if quantity == "price":
        asked = _named_prices(offers, table, names)
        chosen = _prices(asked) or (asked if names else [])
    elif names:
        chosen = _as_asked(offers, table, quantity, options)
    else:
        chosen = _energies(without_repeats(offers), table, quantity)
    if not chosen:
        headers = in_quotes([table.label(column) for column in table.columns], 12)
        what = "prices" if quantity == "price" else "electricity readings"
        is_fuel = any(says(words.FUEL, offer.label) for offer in offers)
        raise (NotElectricityError if is_fuel else InputError)(
            f"{table.source}: none of {headers} holds {what}. "
            f"If one does, pass {remedy('columns', 'NAME')}."
        )
    add_from_titles(chosen, table, options, findings)
    return chosen


def _as_asked(
    offers: list[Offer], table: Table, quantity: Quantity, options: ReadOptions
) -> list[Offer]:
    asked: dict[Flow, tuple[str, ...]] = {
        "import": options.columns,
        "export": options.export_columns,
        "generation": options.generation_columns,
    }
    chosen: list[Offer] = []
    for flow, names in asked.items():
        for name in names:
            column = table.find(name)
            found = [o for o in offers if name in (*o.kind, o.label)]
            found = _narrowed(found, lambda o: not o.is_aside)
            if not found:  # the whole column, whose rows keep the direction that they state
                found = _narrowed(
                    [o for o in offers if o.column is column], lambda o: not o.is_aside
                )
            if not found:
                raise _not_found(name, offers, table)
            for offer in found:
                row_flow = meaning(" ".join(offer.kind)).flow
                if not (offer.column is column and flow == "import" and row_flow not in INWARD):
                    offer.flow = flow
            chosen += [offer for offer in found if offer not in chosen]
    if not options.columns and quantity == "meter":
        rest = [offer for offer in offers if offer not in chosen and offer.flow in INWARD]
        chosen = _energies(without_repeats(rest), table, quantity) + chosen
    inward = [offer for offer in chosen if offer.flow in INWARD]
    if len(inward) > 1 and not any(offer.sense.flow or offer.sense.is_band for offer in inward):
        _as_homes(inward)
    elif len(inward) > 1 and _are_names([offer.sense.rest for offer in inward]):
        for offer in chosen:
            offer.customer = _name(offer)
    elif len(chosen) == 1 and not chosen[0].kind:
        _keep_name(chosen[0], offers)
    return chosen


def _not_found(name: str, offers: list[Offer], table: Table) -> InputError:
    names = dict.fromkeys(text for offer in offers for text in (offer.header, *offer.kind))
    return InputError(f'{table.source}: no numbers under "{name}". {suggest(name, names)}')


def _keep_name(home: Offer, offers: list[Offer]) -> None:
    """One home picked from several keeps its name, by which its PV is found."""
    sense = home.sense
    alike = [o for o in offers if o.sense.flow == sense.flow and not o.is_aside]
    if _are_names([offer.sense.rest for offer in alike]):
        is_plain = not (sense.flow or sense.unit or sense.is_value) or sense.rest.isdecimal()
        home.customer = home.header if is_plain else _name(home)


def _narrowed(offers: list[Offer], is_better: Callable[[Offer], object]) -> list[Offer]:
    return [offer for offer in offers if is_better(offer)] or offers


def _named_prices(offers: list[Offer], table: Table, names: tuple[str, ...]) -> list[Offer]:
    """The offers that fit every name: a kind of row, a column, or some words of its header."""
    for name in names:
        found = (
            [offer for offer in offers if name in (*offer.kind, offer.label)]
            or [offer for offer in offers if offer.column is table.find(name)]
            or [offer for offer in offers if f" {fold(name)} " in f" {fold(offer.header)} "]
        )
        if not found:
            raise _not_found(name, offers, table)
        offers = found
    return offers


def _prices(offers: list[Offer]) -> list[Offer]:
    """Every whole price. Where there are several, each is named after its column."""

    def is_price(offer: Offer) -> bool:
        return says(words.PRICE, offer.label) or says(words.MONEY, offer.label)

    def is_other(offer: Offer) -> bool:
        is_rate = is_price(offer) and offer.unit and not says(words.FUEL, offer.label)
        return offer.sense.is_foreign and not is_rate

    offers = _narrowed([offer for offer in offers if not is_other(offer)], is_price)
    # ENTSO-E lists a second auction for some zones.
    offers = _narrowed(offers, lambda o: not re.search("sequence 2|intraday", fold(o.label)))
    offers = _narrowed(offers, lambda offer: not says(words.PRICE_PART, offer.label))
    has_columns = len({offer.column for offer in offers}) > 1
    has_directions = len({offer.flow for offer in offers}) > 1
    for offer in offers if has_columns or has_directions else ():
        offer.customer = offer.header if has_columns else offer.label
    return offers


def _energies(offers: list[Offer], table: Table, quantity: Quantity) -> list[Offer]:
    offers = [offer for offer in offers if not offer.is_aside]
    # What an energy community covers, and the rest, are shares of what the meter saw.
    shares = [offer for offer in offers if says(words.COMMUNITY, offer.label)]
    metered = {offer.flow in INWARD for offer in offers if offer.flow and offer not in shares}
    shares = [o for o in shares if ((o.flow in INWARD) in metered if o.flow else metered)]
    offers = [offer for offer in offers if offer not in shares]
    named = [o for o in offers if o.flow or o.unit or o.sense.is_value]
    if all((o.sense.is_band and not o.sense.rest) or o.is_total for o in offers):
        return _of_one_home(offers, table)
    # A word of the vocabulary in one name among others, as in "solar_home", is part of that name.
    if not any(o.unit or o.kind or not o.sense.rest for o in named) and len(named) < len(offers):
        is_one_home = len(offers) <= 2 and any(offer.flow in INWARD for offer in named)
        if len(named) * 2 <= len(offers) and not is_one_home:
            return _as_homes(offers)
    if quantity == "pv":
        named = _narrowed(named, lambda o: o.flow == "generation" or "kwp" in fold(o.label))
        named = _narrowed(named, lambda offer: "dc" not in fold(offer.label).split())
    if not any(offer.flow for offer in named):
        named = _narrowed(named, lambda offer: offer.unit)
    parts = [offer for offer in named if not offer.is_total]
    by_flow: defaultdict[Flow | None, list[Offer]] = defaultdict(list)
    for offer in parts:
        by_flow[offer.flow].append(offer)
    if any(_are_names([offer.sense.rest for offer in same]) for same in by_flow.values()):
        by_name: defaultdict[str, list[Offer]] = defaultdict(list)
        for offer in parts:
            offer.customer = _name(offer)
            if offer.customer.isdecimal() and len(by_flow) == 1 and not offer.unit:
                offer.customer = offer.label  # load_1, not 1
            by_name[offer.customer].append(offer)
        if all(any(o.flow in INWARD for o in own) for own in by_name.values()) or quantity == "pv":
            return [offer for own in by_name.values() for offer in _of_one_home(own, table)]
        for offer in parts:
            offer.customer = None
    return _of_one_home(named, table)


def _as_homes(offers: list[Offer]) -> list[Offer]:
    if len(offers) > 2:
        offers = _narrowed(offers, lambda offer: not offer.is_total)
    if len({offer.column for offer in offers}) > 1:
        seen: set[str] = set()
        for at, offer in enumerate(offers, 1):
            offer.customer = f"{offer.header} ({at})" if offer.label in seen else offer.header
            offer.flow = meaning(" ".join(offer.kind)).flow
            seen.add(offer.label)
    return offers


def _are_names(rests: list[str]) -> bool:
    """Whether what sets some columns apart looks like customers' names."""
    if len(set(rests)) < 2 or not all(rests):
        return False
    if all(re.search(r"\d", rest) or " " not in rest for rest in rests):
        return True
    return len({rest.rpartition(" ")[0] for rest in rests}) == 1 or len(set(rests)) > 4


def _name(offer: Offer) -> str:
    """The label without the words that say what it measures, spelt as in the file."""
    rest = set(offer.sense.rest.split())
    tokens = [t for t in re.finditer(r"[^\W_]+", offer.label) if set(fold(t[0]).split()) & rest]
    return offer.label[tokens[0].start() : tokens[-1].end()] if tokens else offer.label


def _of_one_home(offers: list[Offer], table: Table) -> list[Offer]:
    def of(*flows: Flow | None) -> list[Offer]:
        return [offer for offer in offers if offer.flow in flows]

    # Beside energy, "demand" in kW is a peak.
    energies = [o for o in of("net", None) if o.unit in ("Wh", "kWh", "MWh")]
    if energies and all(offer.unit == "kW" for offer in of("demand")):
        offers = [offer for offer in offers if offer.flow != "demand"]
    inward = of("import") or of("demand") or of("net") or of(None)
    if inward and all(offer.sense.is_band for offer in inward):
        inward = of("import", "demand") or inward
        if inward != of(None) and len(inward) == 1 and any(offer.unit for offer in of(None)):
            raise _several([*inward, *of(None)], table, "imports")
    if of("import") and not of("export"):
        for offer in of(None):  # alone, the word may mean either direction
            offer.flow = "export" if "lieferung" in fold(offer.label) else None
    exports, generation = of("export"), of("generation")
    signed = [offer for offer in of("net") if (offer.values < 0).any()]
    if inward == of("net") and exports and not signed:
        for offer in inward:  # "net consumption" beside "net generation"
            offer.flow = "import"
    elif len(signed) == 1 and inward == of("import") != [] and not (exports or generation):
        return [*_one_reading(inward, table, "imports"), *signed]
    elif of("net") and inward != of("net") and not exports:
        # Beside a net column, "generation" is what the meter saw leave.
        exports, generation = generation, []
        if not exports:
            inward = of("net")
        for offer in exports:
            offer.flow = "export"
    unknown = [offer for offer in of(None) if any(offer.kind) and offer.sense.rest]
    if inward != of(None) and {o.column for o in unknown} & {o.column for o in inward}:
        raise _several([*inward, *unknown], table, "imports")
    return [
        *_one_reading(inward, table, "imports"),
        *_one_reading(exports, table, "exports"),
        *_one_reading(generation, table, "generation"),
    ]


def _one_reading(offers: list[Offer], table: Table, what: str) -> list[Offer]:
    """The offers that add up to one flow: a total if there is one, or else its rate bands."""
    offers = _narrowed(offers, lambda offer: offer.unit not in POWERS)
    is_one_column = len({(offer.column, offer.sense.rest) for offer in offers}) == 1
    if is_one_column and not any(says(words.TOTAL, " ".join(offer.kind)) for offer in offers):
        return offers
    offers = _narrowed(offers, lambda offer: offer.unit)
    offers = _narrowed(
        offers, lambda o: not says(words.REGISTER, words.TOTAL.sub("", fold(o.label)))
    )
    if (
        any(offer.is_total or says(words.TOTAL, offer.label) for offer in offers)
        or sum(o.sense.is_band for o in offers) > 1
    ):
        offers = _narrowed(offers, lambda offer: not offer.sense.is_band)
    offers = _once_a_band(offers)
    whole = [offer for offer in offers if not offer.sense.is_band]
    if len(whole) > 1:
        plain = _narrowed(whole, lambda offer: offer.is_total or not offer.sense.rest)
        plain = _narrowed(plain, lambda offer: not says(words.TOTAL, offer.label))
        if len(plain) > 1:
            raise _several(whole, table, what)
        return plain
    return offers


def _once_a_band(offers: list[Offer]) -> list[Offer]:
    """A band's rows may come a second time, such as after netting. The plain ones are metered."""

    def band(offer: Offer) -> tuple[Column, tuple[str, ...]]:
        return offer.column, tuple(cell for cell in offer.kind if meaning(cell).is_band)

    plain = {band(offer) for offer in offers if not offer.sense.rest}
    return [o for o in offers if not (o.sense.rest and band(o)[1] and band(o) in plain)]


def _several(offers: list[Offer], table: Table, what: str) -> InputError:
    names = [o.header if len({o.column for o in offers}) > 1 else o.label for o in offers]
    return InputError(
        f"{table.source}: any of {in_quotes(names)} could hold the {what}. Pass "
        f"{remedy('columns', 'NAME')}, and for exports {remedy('export_columns', 'NAME')}."
    )
