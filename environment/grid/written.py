"""Feeders from a list of lines and transformers."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from math import acos, inf, tan

from ..core.errors import InputError
from ..core.wording import in_quotes
from .equipment import CABLES, Cable
from .feeder import Branch, Feeder, line_rating_kva, transformer_impedance_ohm
from .settings import FeederSettings, LineSettings, TransformerSettings


def written_feeder(
    settings: FeederSettings, lines: Sequence[LineSettings], origin: str = "feeder"
) -> Feeder:
    """The feeder of `lines` and the transformers in `settings`."""
    parts = (*settings.transformers, *lines)
    nominal_kv = _nominal_voltages(settings, lines)
    branches = [_transformer(each, nominal_kv[each.end]) for each in settings.transformers]
    branches += [_line(each, nominal_kv[each.end], settings.power_factor) for each in lines]
    supply = settings.supply or _supply(branches, origin)

    loads_kva: dict[str, complex] = defaultdict(complex)
    for part in parts:
        if part.load_kw or part.load_kvar:
            kw = part.load_kw or 0.0
            usual_kvar = max(kw, 0) * tan(acos(settings.power_factor))
            loads_kva[part.end] += complex(
                kw, usual_kvar if part.load_kvar is None else part.load_kvar
            )
    return Feeder(
        settings,
        nominal_kv,
        side_by_side(branches, settings),
        supply,
        load_buses=tuple(loads_kva) or lowest_voltage_buses(nominal_kv, supply),
        stored_loads_kva=dict(loads_kva),
        supply_voltage_pu=settings.supply_voltage_pu or 1.0,
        origin=origin,
    )


def lowest_voltage_buses(nominal_kv: dict[str, float], supply: str) -> tuple[str, ...]:
    lowest_kv = min(nominal_kv.values())
    found = tuple(bus for bus, kv in nominal_kv.items() if kv == lowest_kv and bus != supply)
    return found or (supply,)


def side_by_side(branches: Sequence[Branch], settings: FeederSettings) -> tuple[Branch, ...]:
    """The branches, named apart. For the quadratic model, those between two buses are made one."""
    if settings.model != "quadratic":
        return _named_apart(branches)
    twins: dict[Hashable, list[Branch]] = {}
    for branch in _named_apart(branches):
        key = frozenset((branch.start, branch.end)), branch.kind, round(branch.ratio, 9)
        twins.setdefault(key, []).append(branch)
    return tuple(own[0] if len(own) == 1 else _in_parallel(own) for own in twins.values())


def _in_parallel(twins: list[Branch]) -> Branch:
    """Current divides by impedance, so together they carry what first fills one of them."""
    ohms = [complex(each.r_ohm, each.x_ohm) for each in twins]
    if not all(ohms):
        return twins[ohms.index(0)]
    ohm = 1 / sum(1 / own for own in ohms)
    return replace(
        twins[0],
        name=" + ".join(each.name for each in twins),
        r_ohm=ohm.real,
        x_ohm=ohm.imag,
        rating_kva=min(
            each.rating_kva * abs(own / ohm) for each, own in zip(twins, ohms, strict=True)
        ),
        circuits=sum(each.circuits for each in twins) if twins[0].kind == "line" else 1,
        capacitance_nf=sum(each.capacitance_nf for each in twins),
        no_load_kw=sum(each.no_load_kw for each in twins),
        magnetising_kva=sum(each.magnetising_kva for each in twins),
    )


def _named_apart(branches: Sequence[Branch]) -> tuple[Branch, ...]:
    """The branches, with a number after each repeat of a name."""
    seen: Counter[str] = Counter()
    named = []
    for branch in branches:
        seen[branch.name] += 1
        repeat = seen[branch.name]
        named.append(branch if repeat == 1 else replace(branch, name=f"{branch.name} ({repeat})"))
    return tuple(named)


def _line(line: LineSettings, voltage_kv: float, power_factor: float) -> Branch:
    cable = CABLES[line.cable] if line.cable else Cable(line.r_ohm_per_km or 0.0, 0.0, inf)
    length_km = line.length_km or 0.0
    r_ohm = cable.r_ohm_per_km * length_km
    if line.loss_coefficient is not None:
        r_ohm = line.loss_coefficient * 1000 * (voltage_kv * power_factor) ** 2
    return Branch(
        line.name or f"{line.start}-{line.end}",
        "line",
        line.start,
        line.end,
        r_ohm,
        x_ohm=length_km * (cable.x_ohm_per_km if line.x_ohm_per_km is None else line.x_ohm_per_km),
        rating_kva=line_rating_kva(line.max_current_a or cable.max_current_a, voltage_kv),
        length_km=length_km,
    )


def _transformer(unit: TransformerSettings, voltage_kv: float) -> Branch:
    return Branch(
        unit.name or f"{unit.start}-{unit.end}",
        "transformer",
        unit.start,
        unit.end,
        *transformer_impedance_ohm(
            unit.rating_kva, unit.load_loss_kw, unit.short_circuit_percent, voltage_kv
        ),
        rating_kva=unit.rating_kva,
        no_load_kw=unit.no_load_kw,
    )


def _nominal_voltages(settings: FeederSettings, lines: Sequence[LineSettings]) -> dict[str, float]:
    """Buses that lines join to a transformer's primary are at its voltage."""
    import networkx as nx

    parts = (*settings.transformers, *lines)
    nominal_kv = {bus: settings.voltage_kv for part in parts for bus in (part.start, part.end)}
    joined = nx.Graph((line.start, line.end) for line in lines)
    joined.add_nodes_from(nominal_kv)
    above: dict[str, float] = {}
    for unit in settings.transformers:
        if unit.start not in above:
            above |= dict.fromkeys(nx.node_connected_component(joined, unit.start), unit.primary_kv)
    nominal_kv |= above
    for unit in settings.transformers:
        if not nominal_kv[unit.end] < nominal_kv[unit.start] == unit.primary_kv:
            raise InputError(
                f'feeder: the transformer from "{unit.start}" to "{unit.end}" has a primary of '
                f"{unit.primary_kv:g} kV, but joins buses at {nominal_kv[unit.start]:g} and "
                f"{nominal_kv[unit.end]:g} kV. Check primary_kv, voltage_kv and the lines."
            )
    return nominal_kv


def _supply(branches: Sequence[Branch], origin: str) -> str:
    fed = {branch.end for branch in branches}
    unfed = list(dict.fromkeys(branch.start for branch in branches if branch.start not in fed))
    if len(unfed) == 1:
        return unfed[0]
    cause = "a branch leads to every bus"
    if unfed:
        cause = f"nothing leads to any of {in_quotes(unfed, 8)}, so one may be on an island"
    raise InputError(
        f"{origin}: the supply point is not clear: {cause}. "
        'Name it with "supply", or write each line from the supply outwards.'
    )
