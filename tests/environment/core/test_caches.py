import os
import subprocess
import sys
from pathlib import Path

import pytest

from tarifflab.environment.core import caches

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have other homes")


@pytest.mark.slow
def test_compiled_code_imports_where_nothing_but_the_temporary_folder_is_writable(tmp_path):
    # A file in the place of a folder stops even root.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "caches.py").write_text(Path(caches.__file__).read_text("utf-8"), "utf-8")
    (tmp_path / "kernel.py").write_text(
        "import numba, caches\ncaches.secure_numba_cache()\nnumba.njit(cache=True)(lambda: 1)"
    )
    names = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    subprocess.run([sys.executable, tmp_path / "kernel.py"], env=names, check=True)
    assert (tmp_path / f"tarifflab-numba-{os.getuid()}").stat().st_mode & 0o777 == 0o700


def test_a_folder_that_others_can_write_to_is_not_trusted(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (shared := tmp_path / f"tarifflab-numba-{os.getuid()}").mkdir()
    shared.chmod(0o777)
    assert caches._private_folder() != shared
