import re
import subprocess
from pathlib import Path

SCRIPT = """
import gc
from numba.core.registry import CPUDispatcher
from tarifflab.scenarios.runs import warming

warming.run_each((warming.SOLVERS | warming.OTHERS).values())
kernels = (each for each in gc.get_objects() if type(each) is CPUDispatcher)
print(*(each.py_func.__code__.co_filename for each in kernels if each.signatures), sep="\\n")
"""
ONLY_CALLED_BY_OTHER_KERNELS = {"bands.py", "planes.py", "site.py", "storage_value.py"}


def test_the_tiny_runs_reach_every_module_that_has_kernels(python, pytestconfig):
    process = python("-c", SCRIPT, stdout=subprocess.PIPE, text=True)
    reached = {Path(line).resolve() for line in process.stdout.read().splitlines()}
    assert process.wait() == 0
    with_kernels = {
        path.resolve()
        for layer in ("environment", "markets", "agents", "scenarios")
        for path in (pytestconfig.rootpath / layer).rglob("*.py")
        if re.search(r"^@(njit|compiled|kernel)", path.read_text("utf-8"), re.MULTILINE)
    }
    assert {path.name for path in with_kernels - reached} <= ONLY_CALLED_BY_OTHER_KERNELS
    assert len(with_kernels) > len(ONLY_CALLED_BY_OTHER_KERNELS)
