"""A study's folder. Each file in it is written whole or not at all, so a study can be killed at any time."""

from __future__ import annotations

import json
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import permopt
from permopt.core.budget import GIGABYTE, available_cores, total_memory
from permopt.core.errors import InputError
from permopt.core.files import check_writable
from permopt.core.result import FORMAT, Result, check_format
from permopt.studies.plan import Run
from permopt.studies.records import row_of
from permopt.writing import save

_MARKER = "study.json"


def environment() -> dict[str, Any]:
    versions = {"permopt": permopt.__version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "numba", "highspy", "pyomo", "ortools")}
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    gigabytes = round(total_memory() / GIGABYTE, 1)
    machine = {"system": platform.platform(), "processor": processor, "cores": available_cores()}
    return {"versions": versions, "machine": machine | {"gigabytes": gigabytes}}


class Store:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if not self._is_study():
                self._claim()
            (self.folder / "runs").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot keep a study in {folder}: {error.strerror}") from None
        check_writable(self.folder / "results.csv")

    def _is_study(self) -> bool:
        try:
            marker = json.loads((self.folder / _MARKER).read_bytes())
        except (OSError, ValueError):
            return False
        if not isinstance(marker, dict) or marker.get("kind") != "permopt study":
            return False
        check_format(marker, f"the study in {self.folder}")
        return True

    def _claim(self) -> None:
        if others := [
            path.name for path in self.folder.iterdir() if not path.name.startswith(f".{_MARKER}.")
        ]:
            raise InputError(
                f"{self.folder} is not a study, and holds {min(others)}; name a new or empty folder"
            )
        self.note_environment()

    def note_environment(self) -> None:
        marker = {"format": FORMAT, "kind": "permopt study", **environment()}
        self.write(_MARKER, (json.dumps(marker, indent=1) + "\n").encode())

    def write(self, name: str, content: bytes) -> None:
        path = self.folder / name
        if not path.is_file() or path.read_bytes() != content:
            save(path, content)

    def keep(self, run: Run, record: dict[str, Any]) -> None:
        self.write(_file_of(run), (json.dumps(record) + "\n").encode())

    def find(self, run: Run) -> dict[str, Any] | None:
        """The stored record of this very run. A damaged one counts as missing."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record: dict[str, Any] = json.loads((self.folder / _file_of(run)).read_bytes())
            if row_of(record)["status"] not in ("unsupported", "error"):
                Result.from_dict(record)
            if record["run"]["key"] == run.key:
                return record
        return None


def _file_of(run: Run) -> str:
    words = (str(run.names[part]) for part in ("instance", "method", "warm_start", "seed"))
    slug = "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:30] for word in words)
    return f"runs/{slug}_{run.key}.json"
