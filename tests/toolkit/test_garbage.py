"""Damaged and oversized files end in an InputError, soon and in little memory."""

import gzip
import random
import subprocess
import sys

import pytest
from fuzz_readers import BENCHMARK_FILES, failures, readers

import permopt

READERS = (*BENCHMARK_FILES, "csv", "xlsx", "json", "solutions")
HUGE = 4_000_000_000
OVERSIZED = {
    "tsp": f"TYPE: TSP\nDIMENSION: {HUGE}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n",
    "bottleneck": "TYPE: TSP\nDIMENSION: 10000\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n1 2 3\n",
    "salesmen": "x,y\n" + "1,2\n" * 100_001,
    "sop": "1\n" * 10_100,
    "lop": f"{HUGE}\n1 2 3\n",
    "seriation": f"film\n{HUGE}\n{HUGE}\n1 0 1\n",
    "scheduling": "time,due\n" + "1,2\n" * 100_001,
    "junction": "release,time\n" + "1,2\n" * 10_001,
    "tsptw": "x,y,due\n" + "1,2,3\n" * 10_001,
    "balancing": f"<number of tasks>\n{HUGE}\n<cycle time>\n9\n<task times>\n1 4\n"
    "<precedence relations>\n<end>\n",
    "binpacking": f"{HUGE}\n10\n1\n",
    "qap": "10000\n1 2 3\n",
    "mwcs": f"33D32945 STP File\nSECTION Graph\nNodes {HUGE}\nEdges 1\nE 1 2\nEND\nEOF\n",
}
CAPPED = """
import resource, sys
from pathlib import Path
import permopt, permopt.reading
size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        permopt.read(path, path.name.partition(".")[0])
    except permopt.InputError as error:
        print(error)
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return readers(tmp_path_factory.mktemp("sound"))


@pytest.mark.filterwarnings("ignore:.*code page")
@pytest.mark.parametrize("reader", READERS)
def test_damage_ends_in_an_instance_or_an_input_error(files, reader):
    for content, read in files[reader]:
        read(content)
    left = iter(range(40 if reader == "xlsx" else 150, -1, -1))
    assert list(failures(files[reader], random.Random(0), lambda: next(left))) == []


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_what_is_too_large_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    for problem, content in OVERSIZED.items():
        (tmp_path / problem).write_text(content)
    (tmp_path / "tsp.bomb").write_bytes(gzip.compress(b"0" * 2**24) * 65)
    with (tmp_path / "tsp.sparse").open("wb") as file:
        file.truncate(2**30 + 1)
    done = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True)
    refusals = done.stdout.splitlines()
    assert len(refusals) == len(OVERSIZED) + 2, done.stdout + done.stderr
    assert [line for line in refusals if "limit" not in line and "expected" not in line] == []


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "empty"),
        ("a.xlsx", b"PK\x03\x04", "cannot open this as an xlsx workbook"),
        ("a.json", b"[" * 100_000, "too deep"),
        ("a.json", b'{"format": 1,\n"format": 1}', "'format' twice"),
        ("a.json", b'{"format": 1, "problem": "tsp", "data": {}}', "lack"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(permopt.InputError, match=message):
        permopt.read(tmp_path / name)
