"""What was understood of a meter file, as data and in words."""

from datetime import timedelta
from typing import Any

from ..core.errors import DOUBT
from .meters import Meters

_SHOWN = 8
_LISTED_GAPS = 1000


def summary_of(meters: Meters) -> dict[str, Any]:
    calendar, origin = meters.calendar, meters.origin
    flows = {
        "import": meters.import_kwh,
        "export": meters.export_kwh,
        "generation": meters.generation_kwh,
    }
    filled = dict.fromkeys(flows, 0.0)
    for gap in origin.gaps:
        # A gap in a signed series is filled before that is split.
        filled["export" if gap.filled < 0 and meters.export_kwh is not None else gap.flow] += abs(
            gap.filled
        )
    peak_kwh = None if meters.import_kwh is None else meters.import_kwh.sum(axis=0).max()
    return {
        "customers": len(meters.names),
        "names": meters.names,
        "time_column": origin.time_column,
        "stamps": origin.stamps,
        "columns": [vars(column) for column in origin.columns],
        "unit": ", ".join(dict.fromkeys(column.unit for column in origin.columns)),
        "interval_minutes": calendar.step_minutes,
        "intervals": len(calendar),
        "timezone": calendar.timezone,
        "start": calendar.starts[0].isoformat(),
        "end": (calendar.starts[-1] + timedelta(minutes=calendar.step_minutes)).isoformat(),
        "days": round(calendar.days, 4),
        **{
            f"{flow}_kwh": None if kwh is None else round(float(kwh.sum()) - filled[flow], 6)
            for flow, kwh in flows.items()
        },
        "peak_import_kw": None if peak_kwh is None else round(peak_kwh / calendar.step_hours, 6),
        "missing_intervals": sum(gap.intervals for gap in origin.gaps),
        "filled_kwh": {flow: round(kwh, 6) for flow, kwh in filled.items() if kwh},
        "gaps": [
            {
                "customer": g.customer,
                "flow": g.flow,
                "start": g.start.isoformat(),
                "intervals": g.intervals,
            }
            for g in origin.gaps[:_LISTED_GAPS]
        ],
        "duplicates": origin.duplicates,
        "notes": meters.notes,
        "warnings": [note for note in meters.notes if note.startswith(DOUBT)],
    }


def _some(lines: list[str], separator: str) -> str:
    more = [f"and {len(lines) - _SHOWN:,} more"] if len(lines) > _SHOWN else []
    return separator.join(lines[:_SHOWN] + more)


def in_words(summary: dict[str, Any]) -> dict[str, str]:
    """A summary without its notes, as rows by their heading."""
    columns = [
        f"{c['name']}: {c['flow']} in {c['unit']}{', counting up' if c['cumulative'] else ''}"
        for c in summary["columns"]
    ]
    gaps = [
        f"{g['start']}: {g['intervals']:,} of {g['customer']}, {g['flow']}" for g in summary["gaps"]
    ]
    rows = {
        "Customers": f"{summary['customers']:,}: {_some(list(summary['names']), ', ')}",
        "Stamps": f"{summary['time_column'] or 'time'}: the {summary['stamps']} of each interval",
        "Columns": _some(columns, "\n"),
        "Intervals": f"{summary['intervals']:,} of {summary['interval_minutes']} minutes",
        "Zone": summary["timezone"],
        "Span": f"{summary['start']} to {summary['end']} ({summary['days']:.4g} d)",
    }
    for flow in ("import", "export", "generation"):
        if (kwh := summary[f"{flow}_kwh"]) is not None:
            filled = summary["filled_kwh"].get(flow)
            rows[flow.title()] = f"{kwh:,.3f} kWh" + (
                f", and {filled:,.3f} filled in" if filled else ""
            )
    if summary["peak_import_kw"] is not None:
        rows["Peak import"] = f"{summary['peak_import_kw']:,.3f} kW"
    missing = f"{summary['missing_intervals']:,} intervals missing"
    rows["Gaps"] = _some([missing, *gaps], "\n") if gaps else "none"
    rows["Duplicates"] = f"{summary['duplicates']:,}" if summary["duplicates"] else "none"
    return rows
