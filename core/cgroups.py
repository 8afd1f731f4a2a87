"""The memory and processor time that Linux control groups allow, as in a container or a Slurm job.

A limit binds every group below it, so the process's own groups count with all their ancestors.
Whatever cannot be read is taken as no limit.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from time import monotonic
from typing import NamedTuple

_PROCESS = Path("/proc/self")
_FRESH_SECONDS = 2.0  # a solve can be quicker than finding the limits, but they can be changed
_UNLIMITED = 2**62  # version 1 writes "no limit" as a number just under 2**63

# The file of what is in use, and the entries of memory.stat that the kernel can take back.
# `file` and `cache` will not do: they include tmpfs.
_USE = {
    1: ("memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
    2: ("memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
}


class _Ceiling(NamedTuple):
    size: int
    folder: Path
    version: int


class _Limits(NamedTuple):
    cores: float
    ceilings: list[_Ceiling]


_found: dict[Path, tuple[float, _Limits]] = {}


def cpu_quota() -> float:
    """In cores, which may be a fraction; infinite if there is no quota."""
    return _limits().cores


def memory_limit() -> float:
    """In bytes; infinite if there is none."""
    return min((ceiling.size for ceiling in _limits().ceilings), default=math.inf)


def memory_free(most: int) -> int:
    """The bytes left under the tightest limit, or `most` if that is less."""
    for size, folder, version in _limits().ceilings:
        in_use, reclaimable = _USE[version]
        used = _number(_read(folder, in_use)) or 0
        if size - used < most:  # only then is the long file worth reading
            most = min(most, size - max(0, used - sum(_statistics(folder, reclaimable))))
    return max(0, most)


def _limits() -> _Limits:
    expiry, limits = _found.get(_PROCESS, (0.0, None))
    if limits is None or monotonic() > expiry:
        limits = _find_limits()
        _found[_PROCESS] = monotonic() + _FRESH_SECONDS, limits
    return limits


def _find_limits() -> _Limits:
    cores = math.inf
    ceilings: list[_Ceiling] = []
    for controller, version, lineage in _groups():
        if controller == "cpu":
            cores = min(cores, *(_quota(folder, version) for folder in lineage))
        else:
            ceilings += _ceilings(lineage, version)
    return _Limits(cores, ceilings)


def _quota(folder: Path, version: int) -> float:
    if version == 1:
        allowed, period = _read(folder, "cpu.cfs_quota_us"), _read(folder, "cpu.cfs_period_us")
    else:
        allowed, _, period = _read(folder, "cpu.max").partition(" ")
    time, whole = _number(allowed), _number(period)
    return time / whole if time and whole else math.inf


def _ceilings(lineage: list[Path], version: int) -> Iterator[_Ceiling]:
    if version == 1:  # older kernels let a group keep its limit to itself
        lineage = lineage[:1] + [up for up in lineage[1:] if _read(up, "memory.use_hierarchy") != "0"]
    for folder in lineage:
        # Past memory.high nothing is killed, but the process is slowed to a crawl.
        names = ("memory.limit_in_bytes",) if version == 1 else ("memory.max", "memory.high")
        sizes = [_number(_read(folder, name)) for name in names]
        if version == 1 and folder == lineage[-1]:  # this covers the ancestors that a container hides
            sizes += _statistics(folder, ("hierarchical_memory_limit",))
        if limited := [size for size in sizes if size is not None and size < _UNLIMITED]:
            yield _Ceiling(min(limited), folder, version)


def _groups() -> Iterator[tuple[str, int, list[Path]]]:
    """Each controller, its version, and the folders from the process's group up to the highest in sight."""
    paths: dict[str, PurePosixPath] = {}  # by controller; version 2 names none
    for controllers, path in re.findall(r"^\d+:([^:\n]*):(.*)$", _read(_PROCESS, "cgroup"), re.MULTILINE):
        paths |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    mounts = _mounts()
    for controller in ("cpu", "memory"):
        version, key = (1, controller) if controller in paths else (2, "")
        for point, (root, keys) in mounts.items():
            if key in keys and key in paths and paths[key].is_relative_to(root):
                below = paths[key].relative_to(root)
                if ".." not in below.parts:  # else the group lies outside its namespace
                    yield controller, version, [point / part for part in (below, *below.parents)]


def _mounts() -> dict[Path, tuple[str, list[str]]]:
    """By mount point: the group that is mounted there, and its controllers. A later mount hides another."""
    mounts = {}
    for line in _read(_PROCESS, "mountinfo").split("\n"):
        if " - cgroup" in line:
            with suppress(ValueError):
                place, system = line.split(" - ", 1)
                root, point = map(_unescaped, place.split(" ")[3:5])
                kind, _, options = system.split(" ")
                mounts[Path(point)] = root, [""] if kind == "cgroup2" else options.split(",")
    return mounts


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def _statistics(folder: Path, names: tuple[str, ...]) -> list[int]:
    text = "\n" + _read(folder, "memory.stat")
    return [int(match[1]) for name in names if (match := re.search(rf"\n{name} (\d+)", text))]


def _number(text: str) -> int | None:
    """None for `max`, -1 and anything unreadable."""
    return int(text) if text.isdecimal() else None


def _read(folder: Path, name: str) -> str:
    with suppress(OSError), open(f"{folder}/{name}", "rb", buffering=0) as file:
        return os.fsdecode(file.read()).strip()
    return ""
