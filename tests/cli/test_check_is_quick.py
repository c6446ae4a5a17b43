import subprocess
import sys

import pytest

PROGRAM = """
import sys
from tarifflab.cli.main import app
app(["check", "death-spiral"], standalone_mode=False)
print(*sys.modules)
"""
HEAVY = {"cvxpy", "mesa", "numba", "pvlib", "scipy", "networkx", "plotly", "power_grid_model"}


@pytest.mark.slow
def test_check_imports_nothing_heavy_and_so_generates_nothing():
    """Demand cannot be generated without Numba, nor PV without pvlib."""
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True
    )
    assert "death-spiral is valid" in done.stdout and "consumers (5,000)" in done.stdout
    assert not HEAVY & set(done.stdout.split())
