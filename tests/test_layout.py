import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["environment", "markets", "agents", "scenarios", "visualization", "cli"]


def package_of(path):
    return ".".join(("tarifflab", *path.parent.relative_to(ROOT).parts))


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_only_point_down_the_layers(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package_of(path))
                names = [f"{module}.{alias.name}" for alias in node.names]
            for name in names:
                assert not name.startswith("tarifflab.") or name.split(".")[1] in allowed, (
                    path,
                    name,
                )


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {
        package_of(path) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")
    }
