"""Brings the channels of a file together on one calendar."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray
from ..core.calendar import Calendar
from ..core.errors import InputError
from ..core.wording import in_quotes
from .clocks.instants import Clock, choose_clock
from .clocks.intervals import STEPS, Grid, Placing, grid_step, on_grid, ordered, place
from .clocks.registers import check_gaps, counts_up, differences, may_count_up
from .formats.opening import read_channels, stem
from .values import limits
from .values.channels import Channel, Findings, Quantity, Times
from .values.dates import DAY, HOUR, spell
from .values.options import POWERS, ReadOptions, Unit
from .values.remedies import remedy
from .values.zones import offsets_at

KILO: dict[Unit, float] = {"Wh": 1e-3, "kWh": 1, "MWh": 1e3, "W": 1e-3, "kW": 1, "MW": 1e3}
LIKELY_WH = 100
"""A mean above this in an hour, with no unit given, is more likely Wh than kWh."""


@dataclass(frozen=True)
class _Extent:
    start: int
    end: int
    step: int


class Reading:
    """A file's channels, with the calendar that they share."""

    def __init__(
        self,
        path: Path,
        quantity: Quantity,
        options: ReadOptions,
        fallback_zone: str | None = None,
        may_be_padded: bool = True,
    ) -> None:
        self.source, self.quantity, self.options = str(path), quantity, options
        self.findings = Findings()
        channels = read_channels(path, quantity, options, self.findings)
        self.clock: Clock = choose_clock(
            channels, options, fallback_zone, self.findings, may_be_padded
        )
        # Placings are large and long tables have one for each customer, so only a few are kept.
        self._placing = lru_cache(maxsize=4)(self._place)
        self._settle_registers(channels)
        extents = {channel: extent for channel in channels if (extent := self._extent(channel))}
        if not extents:
            raise InputError(f"{path}: every reading is blank. Export it again.")
        self.channels = list(extents)
        for channel in self.channels if quantity != "price" else ():
            channel.unit = channel.unit or self._unstated_unit(channel)
        self.customers: defaultdict[str, list[Channel]] = defaultdict(list)
        for channel in self.channels:
            self.customers[channel.customer or stem(path)].append(channel)
        if blank := [
            c.customer for c in channels if c.customer and c.customer not in self.customers
        ]:
            self.findings.notes.append(f"Empty, and so not read: {in_quotes(blank)}.")
        self.grid = self._grid(list(extents.values()))
        start = pd.Timestamp(self.grid.start, unit="s", tz="UTC").tz_convert(self.clock.zone)
        self.calendar = Calendar.span(
            start.as_unit("us"), self.grid.intervals, self.grid.step // 60
        )
        self.stamps = "end" if self._placing(self.channels[-1].times).ends else "start"

    def _place(self, times: Times) -> Placing:
        return place(times, self.clock, self.options, self.findings.notes)

    def _extent(self, channel: Channel) -> _Extent | None:
        """When the channel has readings."""
        placing = self._placing(channel.times)
        values = channel.values[placing.rows]
        is_read = ~np.isnan(values)
        if not is_read.any():
            return None
        first, last = is_read.argmax(), len(values) - 1 - is_read[::-1].argmax()
        blanks = first + len(values) - 1 - last
        if blanks * placing.step <= HOUR and not channel.cumulative and not placing.is_stray.any():
            first, last = 0, len(values) - 1  # a gap like any other
        else:
            self.findings.tally("Blank readings at the start or end of a series: {}.", blanks)
        step = grid_step(channel, placing)
        if channel.cumulative:
            at = placing.at + placing.length * self._read_at_end(channel)
            if placing.is_stray.any() or placing.step != step:
                return _Extent(-(-at[first] // step) * step, at[last] // step * step, step)
            return _Extent(at[first], at[last], step)
        if placing.length.min() < step:
            self.findings.notes.append(f"Shorter readings are combined into {step // 60} minutes.")
        start = placing.start
        return _Extent(start[first], start[last] + placing.length[last], step)

    def _read_at_end(self, channel: Channel) -> bool:
        """A register beside the start and the end of an interval shows the count at its end."""
        return bool(np.isfinite(channel.times.stamps.length).any())

    def _settle_registers(self, channels: list[Channel]) -> None:
        """Which channels count up. Those of one meter vouch for each other."""
        unsaid: defaultdict[str, list[Channel]] = defaultdict(list)
        for channel in channels:
            channel.unit = self.options.unit or channel.unit
            if self.options.cumulative is not None or self.quantity == "price":
                channel.cumulative = bool(self.options.cumulative)
            elif channel.cumulative is None:
                unsaid[channel.source].append(channel)
        for own in unsaid.values():
            verdicts = [counts_up(c, *self._in_order(c)) for c in own]
            if all(verdict is False for verdict in verdicts):
                continue
            counts = [v[~np.isnan(v)] for v, _ in map(self._in_order, own)]
            is_rising = [not (np.diff(values) < 0).any() for values in counts]
            is_proven = any(verdicts) or (all(is_rising) and sum(v[:1].any() for v in counts) > 1)
            for channel, verdict, rises in zip(own, verdicts, is_rising, strict=True):
                if verdict is None and not is_proven:
                    raise may_count_up(channel)
                # A register may hardly move, as exports in winter, beside one that does.
                is_power = channel.unit in POWERS
                channel.cumulative = verdict is not False or (rises and not is_power)
        if labels := [channel.label for channel in channels if channel.cumulative]:
            self.findings.notes.append(
                f"Read as registers that count up: {in_quotes(labels)}. "
                f"If not, pass {remedy('cumulative', False)}."
            )

    def _in_order(self, channel: Channel) -> tuple[FloatArray, float]:
        """The channel's values in order of time, and the hours that they span."""
        placing = self._placing(channel.times)
        return channel.values[placing.rows], (placing.at[-1] - placing.at[0]) / HOUR

    def _unstated_unit(self, channel: Channel) -> Unit:
        placing = self._placing(channel.times)
        values, hours = self._in_order(channel)
        if channel.cumulative:
            an_hour = (np.nanmax(values) - np.nanmin(values)) / max(hours, 1)
        else:
            an_hour = np.nanmean(np.abs(values)) * HOUR / placing.step
        if channel.cumulative and not channel.is_energy:
            why, units = "a register may count kWh or Wh", ("kWh", "Wh")
        elif (placing.length != HOUR).any() and not channel.is_energy:
            why = f"at {placing.step / 60:g} minutes, energy (kWh) and mean power (kW) differ"
            units = ("kWh", "kW", "Wh", "W")
        elif an_hour > LIKELY_WH:
            why, units = "the values are large enough to be Wh", ("kWh", "Wh")
        else:
            self.findings.notes.append(
                "No unit is given: the values are energies, and of a size to be kWh."
                if channel.is_energy
                else "No unit is given: hourly values are read as kWh (or kW)."
            )
            return "kWh"
        raise InputError(
            f'{channel.source}: "{channel.label}" states no unit, and {why}. '
            f"Pass {remedy('unit', *units)}."
        )

    def _grid(self, extents: list[_Extent]) -> Grid:
        steps = {extent.step for extent in extents}
        step = next(step for step in STEPS if all(step % own == 0 for own in steps))
        if len(steps) > 1:
            self.findings.notes.append(f"Shorter readings are combined into {step // 60} minutes.")
        start, end = min(e.start for e in extents), max(e.end for e in extents)
        if len(steps) > 1 or self._placing(self.channels[0].times).length.min() < step:
            start -= (start + offsets_at(np.array([start]), self.clock.zone)[0]) % step
        if end - start > limits.YEARS * 366 * DAY:
            raise InputError(
                f"{self.source}: the stamps run from {spell(start)} to {spell(end)}, over the "
                f"limit of {limits.YEARS} years. Mend the stray date, or cut the file down."
            )
        intervals = int(-(-(end - start) // step))
        if intervals < 1:
            raise InputError(f"{self.source}: the readings span no interval. Export a longer span.")
        limits.check(
            self.source, intervals * len(self.customers), limits.VALUES, "intervals in all"
        )
        return Grid(int(start), step, intervals)

    def series(self, channels: list[Channel]) -> FloatArray:
        """The channels of one flow as one series, in kWh (prices stay as they are). NaN is a gap.

        Channels with the same label continue each other; those with different labels add up.
        """
        parts: dict[str, FloatArray] = {}
        for channel in channels:
            values = self._converted(channel)
            key = "" if self.quantity == "price" else channel.label
            if (earlier := parts.get(key)) is not None:
                if (clashes := np.flatnonzero(np.abs(earlier - values) > 1e-9)).size:
                    when = self.calendar.starts[clashes[0]]
                    raise InputError(
                        f'{channel.source}: "{channel.label}" at {when:%Y-%m-%d %H:%M} differs '
                        "from another reading of the same customer and time. Remove one."
                    )
                self.findings.duplicates += int((~np.isnan(earlier + values)).sum())
                values = np.where(np.isnan(earlier), values, earlier)
            parts[key] = values
        if len(parts) == 1:
            return parts.popitem()[1]
        self.findings.notes.append(f"Added together: {in_quotes(list(parts))}.")
        return _added(np.array(list(parts.values())))

    def _converted(self, channel: Channel) -> FloatArray:
        placing, findings = self._placing(channel.times), self.findings
        values = ordered(channel, placing, findings)
        findings.tally("Rows that sum up days or months, left out: {}.", placing.long_rows)
        is_price = self.quantity == "price"
        scale = 1 if is_price else KILO[channel.unit or "kWh"]
        if channel.cumulative:
            at = placing.at + placing.length * self._read_at_end(channel)
            check_gaps(channel, at, values, self.grid, self.options.gaps)
            return differences(at, values * scale, self.grid, findings)
        if placing.halved.size:
            findings.notes.append(
                "The file gives the hour that repeats when clocks go back only once, so its "
                f"{'price holds for' if is_price else 'energy is shared between'} both passes."
            )
            values = values.copy()
            values[placing.halved] /= 1 if is_price else 2
        is_power = not is_price and channel.unit in POWERS
        series = on_grid(channel, values, placing, self.grid, is_price or is_power, findings)
        series *= scale * (self.grid.step / HOUR if is_power else 1)
        return series


def _added(parts: FloatArray) -> FloatArray:
    """Rate bands take turns, so one's absence is no gap; that of a steady register is."""
    is_read = ~np.isnan(parts)
    total = np.where(is_read.any(0), np.nansum(parts, 0), np.nan)
    for own in is_read:
        span = slice(own.argmax(), len(own) - own[::-1].argmax())
        if own[span].mean() > 0.9 and (is_read[:, span].sum(0) > 1).mean() > 0.5:
            total[span][~own[span]] = np.nan
    return total
