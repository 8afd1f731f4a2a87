"""Every public instance loads without being told its problem, and every published solution checks."""

import csv

import pytest

import permopt
from permopt.reading import read_answer

PROBLEM_OF = {
    **{"tsplib": "tsp", "atsp": "tsp", "sop": "sop", "soplib": "sop", "lolib": "lop", "pref": "lop"},
    **{"talent": "seriation", "seriation": "seriation", "wt": "scheduling", "salbp": "balancing"},
    **{"binpack": "binpacking", "qaplib": "qap", "mwcs": "mwcs"},
}
NOT_INSTANCES = ("SOURCE.md", "best.csv", "waiting.csv", "wtopt40.txt", "wtbest100b.txt", ".tour", ".sln")


def known(folder):
    with (folder / "best.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("collection", PROBLEM_OF)
def test_every_instance_loads(data, collection):
    folder = data / collection
    rows = {folder / row["file"]: row for row in reversed(known(folder))}
    paths = [path for path in folder.rglob("*") if path.is_file() and not path.name.endswith(NOT_INSTANCES)]
    assert paths
    for path in paths:
        flags = {"cycle": rows[path]["cycle"]} if path.suffix == ".IN2" else {}
        if collection in ("wt", "binpack") and path.suffix == ".txt":
            flags = {"instance": 1}
        instance = permopt.read(path, **flags)
        assert instance.problem == PROBLEM_OF[collection], path
        assert not instance.warnings or path.name == "tiny.dzn", path  # which also holds a solution
        if path in rows and collection != "binpack":  # there, equal items may share a position
            assert instance.size == int(rows[path]["n"]), path


def test_every_hard_instance_loads_without_a_warning(data):
    later = ("tsptw", "wt-setups")  # problems that are not offered yet
    paths = [
        path for path in (data / "frontier").rglob("*") if path.is_file() and not set(later) & set(path.parts)
    ]
    paths = [
        path for path in paths if not path.name.endswith(NOT_INSTANCES) and not path.name.startswith("wtopt")
    ]
    assert paths
    for path in paths:
        assert permopt.read(path, instance=1 if path.parent.name == "wt" else None).warnings == (), path


@pytest.mark.parametrize(
    ("collection", "ending", "count"), [("tsplib", ".tour", 27), ("qaplib", ".sln", 102)]
)
def test_every_published_solution_checks(data, collection, ending, count):
    folder = data / collection
    rows = {row["name"]: row for row in known(folder)}
    rows.get("tai100a", {}).update(best=21044752)  # the table has a later record than the file
    paths = list(folder.glob(f"*{ending}"))
    assert len(paths) == count
    for path in paths:
        row = rows[path.name.partition(".")[0]]
        instance = permopt.read(folder / row["file"])
        solution = instance.check(read_answer(instance, path).solution)
        assert instance.value(instance.cost(solution)) == int(row["best"]), path
