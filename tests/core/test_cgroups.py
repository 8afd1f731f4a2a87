"""Default threads and memory, on mock trees of control groups."""

import os
from types import SimpleNamespace

import psutil
import pytest

from permopt.core import cgroups
from permopt.core.budget import GIGABYTE as GB
from permopt.core.budget import Budget
from permopt.studies.processes import Pool
from permopt.studies.store import environment

V2 = [("/", "unified", "cgroup2 none rw,nsdelegate")]
NO_LIMIT = 9223372036854771712


def v1(root="/"):
    return [(root, "memory", "cgroup cgroup rw,memory"), (root, "cpu", "cgroup cgroup rw,cpu,cpuacct"), *V2]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """64 cores and 100 free gigabytes, with these groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB, total=128 * GB))
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    top = tmp_path / "with space"

    def build(groups, mounts, files):
        escaped = str(top).replace(" ", r"\040")
        lines = [f"3 2 0:9 {root} {escaped}/{at} rw shared:4 - {system}" for root, at, system in mounts]
        (tmp_path / "mountinfo").write_text("\n".join(["2 1 8:1 / / rw - ext4 /dev/sda rw", *lines]))
        (tmp_path / "cgroup").write_text(groups)
        for name, content in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{content}\n")
        budget = Budget()
        return budget.threads, budget.memory / 0.75 / GB

    return build


def test_the_tightest_ancestor_counts_less_what_is_in_use(machine):
    files = {
        "unified/job/memory.max": 16 * GB,
        "unified/job/memory.current": 15 * GB,
        "unified/job/memory.stat": f"file {9 * GB}\nshmem {6 * GB}\ninactive_file {2 * GB}\nactive_file {GB}",
        "unified/job/cpu.max": "250000 100000",
        "unified/job/step:0/memory.max": 8 * GB,
        "unified/job/step:0/memory.current": GB,
        "unified/job/step:0/cpu.max": "800000 100000",
        "unified/job/step:0/task/memory.max": "max",
        "unified/job/step:0/task/cpu.max": "max 100000",
        "unified/other/memory.max": GB,
    }
    assert machine("0::/job/step:0/task\n", V2, files) == (3, 4)


def test_a_container_with_a_soft_limit_and_part_of_a_core(machine):
    files = {"unified/memory.max": 8 * GB, "unified/memory.high": 2 * GB, "unified/cpu.max": "5000 100000"}
    assert machine("0::/\n", V2, files) == (1, 2)


@pytest.mark.parametrize(("hierarchy", "free"), [(1, 6), (0, 100)])
def test_version_1_under_slurm(machine, hierarchy, free):
    files = {
        "memory/memory.limit_in_bytes": NO_LIMIT,
        "memory/job/memory.limit_in_bytes": 8 * GB,
        "memory/job/memory.use_hierarchy": hierarchy,
        "memory/job/memory.usage_in_bytes": 5 * GB,
        "memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {2 * GB}\ntotal_active_file {GB}",
        "memory/job/task/memory.limit_in_bytes": NO_LIMIT,
        "cpu/a/cpu.cfs_quota_us": 200000,
        "cpu/a/cpu.cfs_period_us": 50000,
        "cpu/a/b/cpu.cfs_quota_us": -1,
        "cpu/a/b/cpu.cfs_period_us": 100000,
    }
    assert machine("5:cpuset:/\n4:memory:/job/task\n2:cpu,cpuacct:/a/b\n0::/\n", v1(), files) == (4, free)


def test_version_1_in_a_container_that_hides_its_ancestors(machine):
    files = {
        "memory/memory.limit_in_bytes": NO_LIMIT,
        "memory/memory.usage_in_bytes": GB,
        "memory/memory.stat": f"hierarchical_memory_limit {3 * GB}",
        "cpu/cpu.cfs_quota_us": 200000,
        "cpu/cpu.cfs_period_us": 100000,
    }
    assert machine("4:memory:/docker/x\n2:cpu,cpuacct:/docker/x\n", v1("/docker/x"), files) == (2, 2)


@pytest.mark.parametrize("groups", ["", "nonsense", "0::/../outside", "0::/gone", "0::/odd"])
def test_what_cannot_be_read_is_no_limit(machine, groups):
    files = {"outside/memory.max": GB, "unified/odd/memory.max": "lots", "unified/odd/cpu.max": "1 0"}
    assert machine(groups, [*V2, ("/", "short", "cgroup")], files) == (64, 100)


def test_a_group_past_its_limit_leaves_room_for_small_solves(machine):
    assert 0 < machine("0::/", V2, {"unified/memory.high": GB, "unified/memory.current": 2 * GB})[1] < 0.1


def test_use_is_read_every_time_and_limits_now_and_then(machine, monkeypatch):
    monkeypatch.setattr(cgroups, "monotonic", lambda: 0)
    assert machine("0::/", V2, {"unified/memory.max": 8 * GB})[1] == 8
    assert machine("0::/", V2, {"unified/memory.max": 4 * GB, "unified/memory.current": GB})[1] == 7
    monkeypatch.setattr(cgroups, "monotonic", lambda: 60)
    assert machine("0::/", V2, {})[1] == 3


@pytest.mark.parametrize(("quota", "cores", "workers"), [("max", 64, 6), ("400000", 4, 2)])
def test_a_study_keeps_to_the_limits_and_reports_them(machine, quota, cores, workers):
    machine("0::/", V2, {"unified/memory.max": 4 * GB, "unified/cpu.max": f"{quota} 100000"})
    assert Pool(2).size == workers
    noted = environment()["machine"]
    assert (noted["cores"], noted["gigabytes"]) == (cores, 4)
