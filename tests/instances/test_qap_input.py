import csv
import pickle

import numpy as np
import pandas as pd
import pytest

import permopt
from permopt import InputError, Qap
from permopt.instances.formats import qap as formats
from permopt.instances.formats.source import CERTAIN, Source

PAIR = [[0, 3], [5, 0]]


def test_every_published_solution_has_its_value(data):
    with (data / "qaplib" / "best.csv").open() as table:
        for row in csv.DictReader(table):
            source, solution = (
                Source.open(data / "qaplib" / row["file"]),
                data / "qaplib" / f"{row['name']}.sln",
            )
            assert formats.recognise(source) == CERTAIN
            qap = formats.read(source)
            if solution.exists():
                sites = qap.check(formats.parse_solution(qap, Source.open(solution)))
                assert qap.cost(sites) == int(solution.read_text().split()[1]), row["name"]


def test_a_written_solution_reads_back():
    qap, sites = permopt.generate("qap", 6, 0), np.array([1, 2, 0, 5, 3, 4])
    written = Source(formats.format_solution(qap, sites).encode(), "x.sln")
    assert formats.parse_solution(qap, written).tolist() == sites.tolist()


def test_tables_keep_their_names(examples):
    qap = permopt.read(
        examples / "clinic-trips.csv", distances=examples / "clinic-metres.csv", fix=["X-ray=G3"]
    )
    sites = permopt.solve(qap, threads=1).solution["assignment"]
    assert qap.site_labels[sites[qap.position("X-ray")]] == "G3"


def test_frames_give_names_and_are_matched_by_them():
    flow = pd.DataFrame([[3, 0], [0, 5]], index=["a", "b"], columns=["b", "a"])
    qap = Qap(flow, pd.DataFrame(PAIR, index=["x", "y"], columns=["x", "y"]), fix={"a": "y"})
    assert (qap.flow.tolist(), qap.site_labels, qap.fix.tolist()) == (PAIR, ["x", "y"], [[0, 1]])


@pytest.mark.parametrize("flow", [PAIR, [[0.5, 1.25], [2, 0]], [[0, np.pi], [np.e, 0]]])
def test_data_and_pickles_lose_nothing(flow):
    qap = Qap(flow, PAIR, fix={0: 1}, site_labels="xy")
    for again in (Qap.from_data(qap.to_data(), qap.labels, qap.name), pickle.loads(pickle.dumps(qap))):
        assert again.to_data() == qap.to_data() and (again.flow == qap.flow).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n0 1\n1 0\n0 1\n", "expected 4 numbers for the distance matrix"),
        ("2\n0 1\n1 x\n0 1\n1 0\n", "line 3.*'x'"),
        ("2\n0 1\n1 0\n0 1\n1 0\n7\n", "line 6"),
        ("99999999\n1 2\n", "past the limit"),
        (",a,b\na,0,1\nb,1,0\n", "--distances"),
    ],
)
def test_bad_files_are_named(tmp_path, text, message):
    (tmp_path / "bad.dat").write_text(text)
    with pytest.raises(InputError, match=f"bad.dat.*{message}"):
        permopt.read(tmp_path / "bad.dat", "qap")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"flow": [[0, np.nan], [1, 0]]}, "flows, row 1, column 2: found NaN"),
        ({"distance": [[0]]}, "2 facilities and 1 sites"),
        ({"flow": [[0, 10**10], [0, 0]], "distance": [[0, 10**10], [0, 0]]}, "overflow"),
        ({"fix": {"1": "Mars"}}, "no site is named 'Mars'"),
        ({"fix": 3}, "a site for each facility"),
    ],
)
def test_bad_arrays_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Qap(**{"flow": PAIR, "distance": PAIR} | arguments)


def test_clashing_fixes_are_infeasible_with_the_reason():
    result = permopt.solve(Qap(PAIR, PAIR, fix={0: 1, 1: 1}))
    assert (result.status, result.reason) == ("infeasible", "more than one facility is fixed at site 2")


def test_a_bad_start_names_the_repeat():
    with pytest.raises(InputError, match=r"site 1 \(position 0\) is repeated"):
        permopt.solve(permopt.generate("qap", 4, 0), warm_start=[0, 0, 2, 1])
