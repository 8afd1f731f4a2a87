"""Tells which permopt a process has, and makes a run there only if that is the study's.

A cluster's workers are sent this file's text, since they may have another permopt or none. So it
imports only the standard library until the check has passed.
"""

from __future__ import annotations

import hashlib
import importlib
import pickle
from pathlib import Path
from time import monotonic
from typing import Any

_PARTS = ("", "core", "instances", "exact", "heuristics", "models")  # an editable install keeps them apart
_FRESH_SECONDS = 5.0  # hashing can take longer than a run


def installed(fresh_seconds: float = 0.0) -> str:
    """The version, with a hash of the sources: two releases can share a number."""
    try:
        package = importlib.import_module("permopt")
        notes = vars(package).setdefault("_visited", {})  # this file's own names last for one call
        if not notes or monotonic() - notes["at"] >= fresh_seconds:
            notes.update(
                on_disk=f"permopt {package.__version__} (sources {_hash_of_sources()})", at=monotonic()
            )
    except (ImportError, AttributeError):
        return "no permopt"
    # A process keeps the modules that it has loaded, while those that it starts read the disk.
    on_disk: str = notes["on_disk"]
    loaded: str = notes.setdefault("first", on_disk)
    return loaded if loaded == on_disk else f"{loaded}, changed since it started to {on_disk}"


def _hash_of_sources() -> str:
    files: dict[str, Path] = {}
    for part in _PARTS:
        folder = Path(importlib.import_module(f"permopt.{part}".rstrip(".")).__path__[0])
        files |= {(part / file.relative_to(folder)).as_posix(): file for file in folder.rglob("*.py")}
    digest = hashlib.sha256()
    for name, file in sorted(files.items()):
        if name.removesuffix(".py").replace("/", "_").isidentifier():  # not an editor's copy
            digest.update(name.encode() + b"\0" + file.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]


def make_if_same(expected: str, run: bytes) -> dict[str, Any] | tuple[str, str]:
    """The run's record, or else this worker's address and what it has."""
    if (found := installed(_FRESH_SECONDS)) != expected:
        return importlib.import_module("distributed").get_worker().address, found
    record: dict[str, Any] = importlib.import_module("permopt.studies.cluster").make_run(pickle.loads(run))
    return record
