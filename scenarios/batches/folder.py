"""A batch's folder: its manifest, and a file for each run."""

import json
from pathlib import Path
from typing import Any

from ...environment.core.errors import InputError
from ...environment.core.wording import counted
from ..workers.folder import WorkFolder
from ..workers.inputs import digest
from .job import Outcome
from .plan import Plan, Run

FORMAT = 1
MANIFEST, REPORT, EARLIER = "batch.json", "report.html", "earlier"
PRODUCTS = ("runs.csv", "periods.parquet", "summary.csv", "frontier.csv", REPORT)


class Folder(WorkFolder):
    work = "batch"

    def is_ours(self) -> bool:
        return (self.path / MANIFEST).exists()

    def manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_text("utf-8"))
            found = manifest["format"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.path} has no readable {MANIFEST}, so it is no batch. Choose another folder."
            ) from None
        if found != FORMAT:
            raise InputError(f"{self.path} has format {found}. Upgrade Tarifflab.")
        return manifest

    def begin(self, plan: Plan, overwrite: bool) -> dict[str, Any]:
        """Make the folder this plan's, keeping the runs that are part of it. Gives the manifest."""
        before = self.manifest() if (self.path / MANIFEST).exists() else {}
        sweep = plan.sweep.model_dump(mode="json", exclude_unset=True)
        manifest = {
            "format": FORMAT,
            "version": plan.version,
            "schema": plan.schema,
            "title": plan.title,
            "currency": " or ".join(sorted(plan.currencies)),
            "sweep": sweep,
            "inputs": {str(path): each.digest for path, each in plan.inputs.items()},
            "plan": digest([sweep, plan.seeds, [(v.case, v.digest) for v in plan.variants]]),
        }
        if not overwrite and _is_outdated(before, manifest):
            self._set_aside(before)
        keys = {run.key for run in plan.runs()}
        stale = [path for path in self.path.glob("runs/*-*.json") if path.stem not in keys]
        if not overwrite and (finished := sum(map(_succeeded, stale))):
            raise InputError(
                f"{self.path} holds {counted(finished, 'run')} that this sweep would "
                f"not give: {_change(before, manifest)}. Choose another folder, or pass "
                "--overwrite to discard what no longer fits."
            )
        if before.get("plan") != manifest["plan"]:
            self.write_json(MANIFEST, manifest)
            stale += [self.path / name for name in PRODUCTS]
        for path in stale:
            path.unlink(missing_ok=True)
        (self.path / "runs").mkdir(exist_ok=True)
        return manifest

    def _set_aside(self, before: dict[str, Any]) -> None:
        """Move the batch into a folder of its own. After an interruption, this moves the rest."""
        aside = f"{EARLIER}/{digest(before)[:8]}"
        (self.path / aside).mkdir(parents=True, exist_ok=True)
        self.write_json(f"{aside}/{MANIFEST}", before)
        for name in ("runs", *PRODUCTS):
            if (self.path / name).exists():
                (self.path / name).replace(self.path / aside / name)

    def notes(self) -> list[str]:
        return [
            f"An earlier Tarifflab's runs of this sweep are kept, whole, in {EARLIER}/{path.name}."
            for path in sorted(self.path.glob(f"{EARLIER}/*/"))
        ]

    def has(self, run: Run) -> bool:
        """Whether the run has succeeded. One that failed, or has a damaged file, is due again."""
        return _succeeded(self.path / _name(run))

    def outcome(self, run: Run) -> Outcome:
        return json.loads((self.path / _name(run)).read_bytes())

    def store(self, run: Run, outcome: Outcome) -> None:
        self.write_json(_name(run), outcome, indent=None)


def _is_outdated(before: dict[str, Any], now: dict[str, Any]) -> bool:
    """Whether it is the same study, stored when scenarios had other keys and runs other figures."""
    return (
        before.get("schema") != now["schema"]
        and before.get("sweep", {}).get("scenario") == now["sweep"]["scenario"]
        and sorted(before.get("inputs", {}).values()) == sorted(now["inputs"].values())
    )


def _name(run: Run) -> str:
    return f"runs/{run.key}.json"


def _succeeded(path: Path) -> bool:
    try:
        return json.loads(path.read_bytes())["error"] is None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return False


def _change(before: dict[str, Any], now: dict[str, Any]) -> str:
    if before.get("version") != now["version"]:
        return f"Tarifflab has changed from {before.get('version')} to {now['version']}"
    for path, content in now["inputs"].items():
        if before.get("inputs", {}).get(path, content) != content:
            return f"{path} has changed"
    if before.get("sweep") != now["sweep"]:
        return "the sweep has changed"
    return "the scenario, or a file that it names, has changed"
