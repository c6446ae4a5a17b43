"""The manual, run as a reader would. The slow part is `make test-manual`."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from tarifflab.agents.settings.group import Group
from tarifflab.environment.core.documents import parse_document
from tarifflab.markets import Tariff
from tarifflab.scenarios import Scenario
from tarifflab.scenarios.batches.sweep import Sweep

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SHELLS = {"sh": ("bash", "-ec"), "python": ("python", "-c")}
LAYERS = ["environment", "markets", "agents", "scenarios", "visualization"]


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


def runnable(page):
    return any(language in SHELLS for language, _ in blocks(page))


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def as_reader(tmp_path):
    """Run a command in a folder that holds a copy of the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr[-3000:]}"

    return run


@pytest.mark.manual
@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=name)
def test_a_pages_commands_and_code_run(page, as_reader, tmp_path):
    for language, code in blocks(page):
        if language in SHELLS:
            as_reader(*SHELLS[language], code)
        elif file := re.match(r"# (\S+\.yaml)\n", code):
            (tmp_path / file[1]).write_text(code, "utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_contents_list_every_page_once():
    contents = ROOT / "docs" / "index.md"
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", contents.read_text("utf-8"), re.MULTILINE)
    assert sorted([contents, *(contents.parent / page for page in listed)]) == PAGES[1:]


def test_the_reference_and_the_schema_are_current():
    for path, text in runpy.run_path(ROOT / "docs" / "reference.py")["files"]().items():
        assert path.read_text("utf-8") == text, "run `make reference`"


@pytest.mark.parametrize("layer", LAYERS)
def test_the_public_names_are_those_that_the_manual_lists(layer):
    manual = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    listed = re.findall(r"`(\w+)`", re.search(rf"^\| `tarifflab.{layer}` \|(.*)", manual, re.M)[1])
    package = import_module(f"tarifflab.{layer}")
    assert sorted(listed) == sorted(package.__all__)
    assert all(getattr(package, each) for each in listed)


def test_the_manual_and_the_examples_import_only_public_names():
    for path in [*PAGES, *(ROOT / "examples").rglob("*.py")]:
        assert not re.search(r"from tarifflab\.\w+\.", path.read_text("utf-8")), path


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_yaml_examples_fit_the_schema(page):
    for language, code in blocks(page):
        if language != "yaml":
            continue
        document = replace(parse_document(code, page.name), needs_files=False)
        data = document.data
        if isinstance(data, list):
            model, data = Tariff, {"charges": data}
        elif "vary" in data:
            model, data = Sweep, {"scenario": "death-spiral"} | data
        elif data.keys() <= Tariff.model_fields.keys():
            model, data = Tariff, {"charges": []} | data
        elif data.keys() <= Group.model_fields.keys():
            model = Group
        else:
            model, data = Scenario, {"format": 1, "tariff": "flat", "customers": {"a": {}}} | data
        assert replace(document, data=data).validate(model)
