"""Feeds damaged files to every reader, which may only return an instance or raise InputError.

    python tests/fuzz_readers.py --seconds 60 [--only NAME] [--seed K]

The time is CPU seconds for each reader. Each new kind of failure is printed with its input.
"""

import argparse
import io
import random
import re
import signal
import tempfile
import time
import traceback
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from stories import PROBLEMS, WAYS, saved, story

import permopt
from permopt.instances.formats.source import Source
from permopt.reading import read_answer, read_source
from permopt.writing import result_endings

SAMPLES = Path(__file__).parent / "samples"
_WORDS = (
    *(
        b"0",
        b"1",
        b"2",
        b"-1",
        b"7",
        b"0.5",
        b"1,5",
        b"1e400",
        b"1e308",
        b"1e-320",
        b"nan",
        b"inf",
        b"-inf",
        b"9" * 19,
    ),
    *(
        b"9" * 18,
        b"9" * 5000,
        b"10001",
        b"100001",
        b"4000000000",
        b"",
        b" ",
        b"\n",
        b'"',
        b",",
        b";",
        b"\t",
        b":",
    ),
    *(
        b"\x00",
        b"\xff",
        "²".encode(),
        "٣".encode(),
        b"x",
        b"-",
        b"null",
        b"[]",
        b"{}",
        b"[[]]",
        b"true",
        b'"a"',
    ),
    *(
        b"1/0",
        b"1/3",
        b"1:30",
        b"9 mm",
        b"2 h",
        b"9999-12-31",
        b"0001-01-01T00:00+05:00",
        b"Total",
        b"#",
        b">",
    ),
    *(
        b"weight",
        b"id",
        b"voter",
    ),
)
_HEAD = "NAME: a\nTYPE: {}\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\n"
_EXPLICIT = "EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION"
BENCHMARK_FILES = {
    "windows": [("tsptw", "3\n0 1 2.5\n1 0 2\n2 2 0\n0 99\n1 5\n2 9\n# a remark\n", {})],
    "tsplib": [
        (
            "salesmen",
            _HEAD.format("TSP", "GEOM_MEEUS")
            + "NODE_COORD_SECTION\n1 1.5 2\n2 3 4\n3 5 0\nDEPOT_SECTION\n2\n-1\n",
            {"salesmen": 2},
        ),
        (
            "tsp",
            _HEAD.format("TSP", "TOR_2D")
            + "SCALE: 10\nGRID_SIZE: 9\nNODE_COORD_SECTION\n1 1 2\n2 3 4\n3 5 0\n"
            "FIXED_EDGES :\n1 2\n-1\n",
            {},
        ),
        ("tsp", _HEAD.format("TSP", "GEO") + "NODE_COORD_SECTION\n1 1.5 2\n2 3 4\n3 5 0\nEOF\n", {}),
        (
            "tsp",
            _HEAD.format("TSP", _EXPLICIT.format("UPPER_ROW")) + "1 2 3\nFIXED_EDGES_SECTION\n1 2\n-1\n",
            {},
        ),
        (
            "sop",
            _HEAD.format("SOP", _EXPLICIT.format("FULL_MATRIX")) + "3\n0 1 2\n-1 0 3\n-1 -1 0\nEOF\n",
            {},
        ),
    ],
    "soplib": [("sop", "0\t1\t2\n-1\t0\t3\n-1\t-1\t0\n", {})],
    "lolib": [("lop", "3\n0 1 2\n3 0 4\n5 6 0\n", {})],
    "preflib": [
        (
            "lop",
            "# DATA TYPE: toi\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: a\n"
            "# ALTERNATIVE NAME 2: b\n# ALTERNATIVE NAME 3: c\n2: 1,{2,3}\n1: 3,1\n",
            {},
        )
    ],
    "talent": [
        ("seriation", "film\n3\n2\n1 0 1 5\n0 1 1 2\n1 2 3\n", {}),
        (
            "seriation",
            "numActors = 2;\nnumScenes = 3;\nia = [|1,0,1|0,1,1|];\nc = [5,2];\nd = [1,2,3];\n",
            {},
        ),
    ],
    "tardiness": [("scheduling", "3 1 2 5 1 1 4 2 7 " * 125, {"instance": 2})],
    "salbp": [
        ("balancing", "3\n4\n5\n6\n1,2\n1,3\n-1,-1\n", {"cycle": 10}),
        (
            "balancing",
            "<number of tasks>\n2\n<cycle time>\n9\n<task times>\n"
            "1 4\n2 5\n<precedence relations>\n1,2\n<end>\n",
            {},
        ),
    ],
    "bins": [
        ("binpacking", "3\n10\n4\n5\n6\n", {}),
        ("binpacking", "2\n a\n 10 2 1\n4\n5\n b\n 10.5 1 1\n3.5\n", {"instance": 2}),
    ],
    "qaplib": [("qap", "2\n\n0 1\n2 0\n\n0 3\n4 0\n", {})],
    "steinlib": [
        (
            "mwcs",
            "33D32945 STP File\nSECTION Graph\nNodes 3\nEdges 2\nE 1 2\nE 2 3\nEND\n"
            "SECTION Terminals\nTerminals 3\nT 1 2.5\nT 2 -1\nT 3 4\nEND\nEOF\n",
            {},
        )
    ],
    "points": [
        ("tsp", "name,x,y\na,0,0\nb,3,4\nc,1,7\nd,2,2\n", {}),
        ("tsp", "lat;lon\n1,5;2\n3;4\n5;6\n", {}),
        ("tsp", "0,0\n4,0\n4,3\n", {}),
        ("salesmen", 'stop,gps,depot\na,"(1.5, 2)",\nb,48°06\'N 11°E,x\nc,POINT(3 4),\n', {"salesmen": 1}),
    ],
    "arcs": [
        ("lop", "from,to,weight\na,b,1\nb,c,2\nc,a,3\n", {}),
        ("lop", "home,away,home goals,away goals\na,b,1,0\nb,c,2,2\n", {}),
        ("lop", "home,away,score\na,b,1-0\nb,c,draw\n", {}),
        ("tsp", "from,to,km\na,b,1\nb,c,2\nc,a,3\nb,a,4\n", {}),
        ("sop", "a,b,1\nb,c,2\nc,a,3\n", {}),
    ],
    "ballots": [
        ("lop", "voter,a,b,c,votes\nv1,1,2,3,4\nv2,2,1,,5\nv3,1,1,3,2\n", {}),
        ("lop", "dish,Ann,Bo\na,1,3\nb,2,1\nc,3,2\n", {}),
        ("lop", "voter,1st,2nd,3rd\nAnn,a,b,c\nBo,c,a,\n", {}),
        ("lop", "rank,Ann,Bo\n1,a,b\n2,b,c\n3,c,a\n", {}),
        ("lop", "a>b>c*3\n2: c > a = b\n", {}),
        ("lop", "n,ballot\n3,a>b>c\n2,c>a\n", {}),
        ("lop", "judge,entry,rank\nx,a,1\nx,b,2\ny,b,1\n", {}),
    ],
    "units": [
        ("binpacking", "No,part,length,qty\n1,a,5' 6,2x\n2,a,23 1/2 in,3\n,Total,,5\n", {"capacity": "8ft"}),
        ("binpacking", "part;length (cm);stock length\na;1,2 m;240\nb;80;240\n", {}),
        ("balancing", "id,task,time,after\n1,a,0:45,\n2,b,1:10,1\n3,c,0:20,a and 2\n", {"cycle": "1:30"}),
        (
            "scheduling",
            "job,time (h),due\na,1h 30m,2026-03-07 12:00\nb,2,9 Mar 2026\n",
            {"start": "2026-03-01"},
        ),
        ("scheduling", "job,a,b\ndays,1,2\nwieght,$3,$4\ndue (wk),1,0.5\n", {}),
        ("junction", "train,arrival,time_s\na,8:00,20\nb,8:01:30,30\n", {"start": "8:00"}),
        ("tsptw", "stop,lat,lon,opens,due,service\na,1,2,8:00,,\nb,1.1,2,8:30,9:15,5 min\n", {"speed": "40"}),
        ("tsptw", "min,a,b,window\na,0,3,0-50\nb,4,0,5 to 9\n", {"start": "b"}),
        ("tsp", "km,a,b,note\na,0,3 km,x y\nb,500 m,0,\n", {}),
        ("seriation", "No,scene,duration,a,b,note\n1,p,1:30,x,,old\n2,q,0:20,x,x,\n,fee,,2,3\n", {}),
    ],
    "maps": [
        (
            "tsp",
            '{"type": "FeatureCollection", "features": [{"properties": {"name": "a"}, "geometry": '
            '{"type": "Point", "coordinates": [1.5, 2]}}, '
            '{"id": 7, "geometry": {"type": "MultiPoint", "coordinates": [[3, 4]]}}]}',
            {},
        ),
        ("tsp", '<gpx><wpt lat="1.5" lon="2"><name>a</name></wpt><wpt lat="3" lon="4"/></gpx>', {}),
        (
            "tsp",
            '{"durations": [[0, 1], [null, 0]], "sources": [{"name": "a"}, {"name": "b"}], "n": [1]}',
            {},
        ),
        ("tsp", '{"rows": [{"elements": [{"duration": {"value": 0}}]}], "origin_addresses": ["a"]}', {}),
        ("tsp", '{"sources_to_targets": [[{"time": 0}, {"time": 1}], [{"time": 2}, {"time": 0}]]}', {}),
        ("tsp", "[[0, 1.5], [2, 0]]", {}),
        (
            "scheduling",
            '[{"job": "a", "time": 1, "due": 2}, {"job": "b", "time": 2, "due": 2, "after": ["a"]}]',
            {},
        ),
    ],
}


def damage(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.9:  # reach the cells, past the archive's checksums
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
            for name in old.namelist():
                new.writestr(name, damage(old.read(name), rng) if "sheet1" in name else old.read(name))
        return packed.getvalue()
    for _ in range(rng.choice((1, 1, 2, 4))):
        pattern = rng.choice(
            (rb"-?[\d.]+", rb"-?[\d.]+", rb"\w+", rb"[^\n]*\n?", rb"(?s).", rb"\[[^\[\]]*\]")
        )
        spans = [found.span() for found in re.finditer(pattern, content)] or [(0, 0)]
        (start, end), other = rng.choice(spans), content[slice(*rng.choice(spans))]
        new = rng.choice((*rng.sample(_WORDS, 4), other, content[start:end] + other, b""))
        content = content[:start] + new + (content[end:] if rng.random() < 0.97 else b"")
    return content


def readers(folder):
    """For each reader, some sound files, each with the function that reads it."""

    def as_instance(problem, flags, name):
        def read(content):
            read_source(Source(content, name), problem, flags)
            with suppress(permopt.InputError):
                read_source(Source(content, name), None, {})

        return read

    def from_file(name, use):
        def read(content):
            (folder / name).write_bytes(content)
            use(folder / name)

        return read

    found = {
        name: [(text.encode(), as_instance(problem, flags, "file")) for problem, text, flags in files]
        for name, files in BENCHMARK_FILES.items()
    }
    for problem in PROBLEMS:
        (folder / problem).mkdir()
        told = story(problem)
        path, flags = saved(told, folder / problem)
        for way in ("plain.csv", "german.csv", "titled.csv", "reversed.csv", "book.xlsx"):
            reader = "xlsx" if way.endswith("xlsx") else "csv"
            found.setdefault(reader, []).append((WAYS[way](told.rows), as_instance(problem, flags, way)))
        for flag in {"delays", "distances", "weights"} & flags.keys():
            use = lambda second, a=(path, problem), flag=flag: permopt.read(*a, **{flag: second})  # noqa: E731
            found["csv"].append((Path(flags[flag]).read_bytes(), from_file("second.csv", use)))
        instance = permopt.read(SAMPLES / f"{problem}.json")
        found.setdefault("json", []).append(
            ((SAMPLES / f"{problem}.json").read_bytes(), as_instance(None, {}, "a"))
        )
        result = permopt.read(SAMPLES / f"{problem}-result.json")
        result = replace(result, _solved=instance)
        for ending in sorted(set(result_endings(problem)) - {".xlsx", ".tsv"}):
            permopt.write(result, folder / f"a{ending}")
            use = lambda path, instance=instance: instance.check(read_answer(instance, path).solution)  # noqa: E731
            entry = ((folder / f"a{ending}").read_bytes(), from_file(f"a{ending}", use))
            found.setdefault("solutions", []).append(entry)
    merged = (SAMPLES.with_name("awkward") / "merged-cells.xlsx").read_bytes()
    found["xlsx"].append((merged, as_instance("balancing", {"cycle": 10}, "merged.xlsx")))
    return found


def failures(files, rng, more):
    """Each input that ended in anything but a result or an InputError, while `more()` holds."""
    while more():
        content, read = rng.choice(files)
        content = damage(content, rng)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error", RuntimeWarning)  # an overflow would be a silent misread
                read(content)
        except permopt.InputError:
            pass
        except Exception as error:
            yield content, error


def _too_slow(*_):
    raise TimeoutError("two CPU seconds for a small file")


def main():
    import resource

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--only", help="readers, separated by commas")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    signal.signal(signal.SIGPROF, _too_slow)
    seen = set()
    with tempfile.TemporaryDirectory() as folder:
        for name, files in readers(Path(folder)).items():
            if arguments.only and name not in arguments.only.split(","):
                continue
            tried, end = 0, time.process_time() + arguments.seconds

            def more(end=end):
                nonlocal tried
                tried += 1
                signal.setitimer(signal.ITIMER_PROF, 2)
                return time.process_time() < end

            for content, error in failures(files, random.Random(arguments.seed), more):
                place = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if "instances" in frame.filename
                ]
                where = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in place[:-3:-1])
                if (where, type(error)) not in seen:
                    seen.add((where, type(error)))
                    shown = re.sub(rb"9{40,}", b"<5000 nines>", content)
                    print(f"FAILED {where}: {error!r:.100}\n    {shown!r:.400}")
            signal.setitimer(signal.ITIMER_PROF, 0)
            print(f"{name}: {tried} inputs", flush=True)
    return bool(seen)


if __name__ == "__main__":
    raise SystemExit(main())
