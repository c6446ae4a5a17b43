import runpy
from ast import literal_eval
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_examples_imitators_invest_sooner(capsys):
    runpy.run_path(str(ROOT / "examples" / "own_agent.py"))
    _, *lines = capsys.readouterr().out.splitlines()
    alone, imitating = (literal_eval(line.partition(": ")[2]) for line in lines)
    assert alone[0] == imitating[0]
    assert alone[-1] < imitating[-1]
