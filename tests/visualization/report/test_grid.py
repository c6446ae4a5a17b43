import pytest

from tarifflab.scenarios.runs.running import run
from tarifflab.scenarios.schema.scenario import Scenario
from tarifflab.visualization.report.sections.grid import sections

NAME = "<b>%{x}"


def street(count, **feeder):
    homes = {"count": count, "demand": {"daily_kw": [0.5]}}
    solar = homes | {"pv": {"capacity_kwp": 12, "daily_kw_per_kwp": [0, 1, 0]}}
    scenario = {
        "format": 1,
        "calendar": {"days": 1},
        "feeder": feeder,
        "customers": {NAME: homes, "solar": solar},
        "tariff": {"currency": "EUR", "charges": [{"name": "e", "kind": "energy", "per_kwh": 0.2}]},
    }
    return list(sections(run(Scenario.model_validate(scenario))))


def test_the_charts_show_the_four_node_allocations():
    _, losses = sections(run("four-node"))
    consumer, prosumer = losses.charts[0].figure.data
    assert consumer.y[:4] == pytest.approx([2.64, 2.112, 2.04, 2.88])
    assert prosumer.y[:4] == pytest.approx([0, 0.528, 0.60, -0.24])
    assert losses.charts[-1].figure.data[0].y[:4] == pytest.approx([10, -12, -15, 20])
    assert "raise pure consumers' losses by 10.0% in SC2" in losses.headlines[0]


def test_an_ac_run_draws_voltages_and_reports_what_is_breached():
    feeder, _ = street(20, kind="rural", model="ac", max_voltage_pu=1.02)
    assert [chart.title for chart in feeder.charts] == ["Loading", "Voltage"]
    overload, voltage = feeder.headlines
    assert "from exports" in overload
    assert "for 8 hours" in voltage
    drawn = {trace.name: trace for trace in feeder.charts[0].figure.data if trace.name}
    assert {kind: len(trace.x) for kind, trace in drawn.items()} == {"consumer": 20, "prosumer": 20}
    assert not any(NAME in label for label in drawn["consumer"].hovertext)


def test_of_a_large_feeder_one_substation_is_drawn():
    feeder, _ = street(800)
    (note,) = feeder.charts[0].figure.layout.annotations
    assert "42 of 421 buses" in note.text
