"""Each kind of table that people bring, in other words and layouts than the files under awkward/."""

import json
import re
import warnings

import numpy as np
import pytest

import permopt
from permopt import InputError

ROWS = "a,3,2,4\nb,2,5,6\n"
JOBS = {"times": [3, 2], "weights": [2, 5], "due": [4, 6]}
TRIANGLE = [[None, 3, 5], [3, None, 4], [5, 4, None]]
ABC = ["A", "B", "C"]


@pytest.fixture
def read(tmp_path):
    """A flag whose value has a line break is a second file."""

    def read(text, problem=None, name="t.csv", **flags):
        for flag, value in flags.items():
            if isinstance(value, str) and "\n" in value:
                flags[flag] = tmp_path / f"{flag}.csv"
                flags[flag].write_text(value, encoding="utf-8")
        (tmp_path / name).write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            instance = permopt.read(tmp_path / name, problem, **flags)
        assert [str(each.message) for each in raised] == list(instance.warnings)
        return instance

    return read


def holds(instance, expected, warning=None):
    data = {key: np.asarray(value).tolist() for key, value in instance.to_data().items() if key in expected}
    assert data == expected
    said = " ".join(instance.warnings)
    assert re.search(warning, said) if warning else not said


def costs(instance):
    return [
        [None if i == j else instance.value(cell) for j, cell in enumerate(row)]
        for i, row in enumerate(instance.matrix)
    ]


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("JobID,ProcessingTime,Priority,DueDate", None),
        ("Task name,Hours needed,Job weight,Needed by", None),
        ("j,p_j,w_j,d_j", None),
        ("Auftrag,Dauer,Gewicht,Fällig", None),
        ("order,est. duration,late penalty,time due", None),
        ("job,tiem,weigth,dedline", "'tiem' is read as time.*'weigth'.*'dedline'"),
        ("job,machining time,customer priority,promised to client", "'machining time' is read as time"),
    ],
)
def test_a_heading_with_one_plausible_role_is_used(read, header, warning):
    jobs = read(f"{header}\n{ROWS}")
    holds(jobs, JOBS, warning)
    assert jobs.labels == ["a", "b"]


@pytest.mark.parametrize(
    "heading", ["Qty needed", "No. of pieces", "#", "Pcs", "How many", "Stück", "number required", "qty."]
)
def test_counts(read, heading):
    holds(read(f"part,length,{heading}\na,3,4\nb,2,7\n", capacity=9), {"counts": [4, 7]})


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("No,part,length\n1,a,3\n2,b,2\n", {"counts": [1, 1]}, None),
        ("part number,length,qty\n17,3,2 pcs\n40,2,x3\n", {"counts": [2, 3]}, None),
        ("length,pieces\n3,2\n2,2\n", {"counts": [2, 2]}, None),
        ("part,length,qty,total length\na,3,2,6\nb,2,2,4\n", {"sizes": [3, 2]}, "'total length'"),
        ("part,length,price\na,3,2\nb,2,7\n", {"counts": [1, 1]}, "'price' is not used"),
        ("part,length,material\na,3,oak\nb,2,Oak\n", {"sizes": [3, 2]}, "'material'"),
        ("a,3,2\nb,2,7\n", {"sizes": [3, 2], "counts": [2, 7]}, "no header"),
        ("5\n3\n4\n", {"sizes": [5, 3, 4]}, "no header"),
        (
            "part,length\na,3\nb,2\nSubtotal,5\nc,4\nd,4\nSubtotal,8\nTotal:,13\n",
            {"sizes": [3, 2, 4, 4]},
            None,
        ),
        ("part,length\na,3\nb,2\nTotal,6\n", {"sizes": [3, 2, 6]}, "adds nothing up"),
        ("part,length\na,3\nb,2\nΣ,5\nKerf,1\n", {"sizes": [3, 2]}, "'Σ, 5' is left out.*'Kerf, 1'"),
        ("part,length\na,3\nb,2\nMean,4\n", {"sizes": [3, 2, 4]}, None),
        ("part,length,unit\na,0.5,cm\nb,2,mm\n", {"sizes": [5, 2]}, "read as 9 mm"),
        ("|part|length|\n|---|--:|\n|a|3|\n", {"sizes": [3]}, None),
        ("part,length\na,3\nb,2\nAll sizes are before planing\n", {"sizes": [3, 2]}, "as a remark"),
        ("Length,3,2\nQty,4,7\n", {"sizes": [3, 2], "counts": [4, 7]}, None),
        ("Kerf,3\npart,length\na,3\n", {"sizes": [3]}, "'Kerf, 3' stands above"),
    ],
)
def test_cut_lists(read, text, expected, warning):
    holds(read(text, capacity=9), expected, warning)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("job,time,due,foo\n" + ROWS, {}, "'foo'.*--column weight=foo.*--ignore foo"),
        ("job,time,due,value\n" + ROWS, {}, "'value'.*--column weight=value"),
        ("job,time,due,deadline\n" + ROWS, {}, "'deadline' gives hard deadlines"),
        ("job,time,Qty,due\n" + ROWS, {}, "'Qty' gives copies"),
        ("job,time,Ready at,due\n" + ROWS, {}, "'Ready at'.*--ignore 'Ready at'"),
        ("job,relase,time,due\n" + ROWS, {}, "'relase'"),
        ("job,time,Set-up (min),due\n" + ROWS, {}, "'Set-up"),
        ("job,min time,max time,due\n" + ROWS, {}, "(?s)'min time'.*'max time'"),
        ("job,time,due,priority\na,1,2,High\nb,1,2,Low\n", {}, "'priority'.*'High'"),
        ("job,time,due,machine\na,1,2,M1\nb,1,2,M2\n", {}, "'machine'"),
        ("job,time,due,waits on\na,1,2,\nb,1,2,a\n", {}, "--column 'predecessors=waits on'"),
        ("job,time 1,time 2,due\n" + ROWS, {"problem": "scheduling"}, "--machines"),
        ("train,arrival,time,priority\n" + ROWS, {}, "'priority'"),
        ("name,x,y,demand\n" + ROWS, {}, "'demand'.*PyVRP"),
        ("name,lat,lon,Time window\na,1,2,9-12\nb,2,3,\n", {}, "'Time window'"),
        (",A,B,Opens\nA,0,1,8\nB,1,0,9\n", {}, "'Opens' gives time windows"),
        (",A,B,C,D\nA,0,1,8,1\nB,1,0,9,2\nC,3,4,0,2\n", {}, "'D' has none"),
        ("task,time,after,zone\na,1,,1\nb,1,a,2\n", {"cycle": 5}, "'zone'"),
        ("part,length,number\na,3,1\nb,2,2\n", {"capacity": 9}, "--column id=number.*--column count=number"),
        ("part,length,each\na,3,4\nb,2,2\n", {"capacity": 9}, "--column count=each"),
        ("part,length,stock length\na,3,6\nb,2,9\n", {}, "several stock lengths"),
        ("from,to,foo,bar\na,b,1,2\nb,c,3,4\n", {"problem": "lop"}, "(?s)'foo'.*'bar'"),
        ("from,to,toll\na,b,3\n", {"weights": "node,weight\na,1\nb,1\n"}, "'toll'"),
        ("from,to\na,b\n", {"weights": "node,weight,cost\na,1,2\nb,1,3\n"}, "'cost'"),
        ("scene,span,a,b,c\np,2.5,x,,x\nq,35,,x,x\nr,10,x,x,\n", {}, "--column duration=span"),
        ("scene,a,b,c,after\np,x,,x,\nq,,x,x,p\nr,x,x,,\n", {}, "'after' gives precedences"),
        ("job,time,weight\na,1,2\nb,3,4\nc,5,6\n", {}, "nearest to scheduling.*no column due"),
        ("task,time,Task after\na,1,b\nb,1,\n", {"cycle": 5}, "predecessors or the successors"),
        ("job,time,due,Cost/day\n" + ROWS, {}, "--column weight=Cost/day"),
        ("job,time,due,Priority (1=highest)\n" + ROWS, {}, "most urgent"),
        ("part,feet,inches\na,7,8\nb,3,6\n", {"capacity": "8ft"}, "could each be the size"),
        ("name,x,y,Visit after\na,0,0,\nb,1,1,a\n", {}, "'Visit after'.*--before"),
        ("voter,A (3 = best),B (3 = best)\nAnn,1,2\n", {}, "holds scores"),
        ("town,lat\na,1\nb,3\n", {}, "nearest to tsp.*no column lon"),
        ("job,time,weight\na,1,2\nb,3,4\nc,5,6\n", {"name": "t.txt"}, "nearest to scheduling"),
        ("who,foo,bar\na,1.5,2\nb,3,4\nc,5,6\n", {}, "nearest to a matrix"),
    ],
)
def test_what_could_change_the_answer_is_refused_by_name(read, text, flags, message):
    with pytest.raises(InputError, match=message):
        read(text, **flags)


@pytest.mark.parametrize(
    "heading",
    ["notes", "Delivery address", "Phone number", "ZIP code", "colour", "Setup notes", "customer", "year"],
)
@pytest.mark.parametrize("cells", [("x y", "z"), (4711, 815), ("", "")])
def test_what_changes_nothing_gets_a_warning(read, heading, cells):
    jobs = read(f"job,time,due,{heading}\na,3,4,{cells[0]}\nb,2,6,{cells[1]}\n")
    holds(jobs, {"times": [3, 2], "weights": [1, 1]}, f"'{heading}' is not used")


def test_a_table_that_lies_on_its_side(read):
    holds(read("Job,a,b\nTime,3,2\nWeight,2,5\nDue,4,6\n"), JOBS)
    with pytest.raises(InputError, match="line 2, column 3.*'two'"):
        read("Job,a,b,c\nTime,3,two,1\nDue,4,6,1\n")


@pytest.mark.parametrize(
    "text",
    [
        "No.,Task,Time,Predecessors\n10,cut,1,\n20,fold,2,10\n30,pack,3,cut and 20\n",
        "Task,Name,Time,Successors\n10,cut,1,20 30\n20,fold,2,PACK\n30,pack,3,\n",
    ],
)
def test_a_number_or_a_name_refers_to_a_row(read, text):
    line = read(text, cycle=5)
    holds(line, {"before": [[0, 1], [0, 2], [1, 2]]})
    assert line.position("20") == line.position("Fold") == 1


@pytest.mark.parametrize("names", ["XYZ", "pdw", ["Start", "Mid", "End"], ["1st", "2nd", "3rd"]])
def test_names_that_look_like_headings_stay_names(read, names):
    def rows(*cells):
        return "".join(f"{name},{each}\n" for name, each in zip(names, cells, strict=True))

    matrix = rows("0,3,5", "3,0,4", "5,4,0")
    assert read("job,time,due\n" + rows("4,5", "2,6", "7,9")).labels == list(names)
    for text in ("name,x,y\n" + rows("0,0", "3,0", "3,4"), matrix, f",{','.join(names)}\n{matrix}"):
        tour = read(text)
        assert (tour.labels, costs(tour), tour.warnings) == (list(names), TRIANGLE, ())


@pytest.mark.parametrize(
    "text", ["before,after\nB,C\n", "stop,after\nC,B\n", "stop,must be before\nB,C\n", "B,C\n"]
)
def test_a_file_of_precedences_keeps_its_direction(read, text):
    holds(
        read("A,0,0\nB,3,0\nC,3,4\nD,0,4\n", precedences=text),
        {"before": [[1, 2]]},
        "^[^ ]*t.csv: found no header[^:]*$",
    )


@pytest.mark.parametrize("cells", ["01,2.0", '"[1, 2]",', "1+2,(none)", "1FS 2FS,"])
def test_the_ways_to_list_predecessors(read, cells):
    holds(read(f"task,time,pred 1,pred 2\n1,1\n2,1\n3,1,{cells}\n", cycle=5), {"before": [[0, 2], [1, 2]]})


def test_identifiers_serve_in_flags_and_in_a_saved_instance(read, tmp_path):
    tour = read("id,name,x,y\nk7,Mill,0,0\nk9,Barn,3,4\n", start="k9")
    assert (tour.labels, tour.start, tour.warnings) == (["Mill", "Barn"], 1, ())
    permopt.write(tour, tmp_path / "tour.json")
    assert permopt.read(tmp_path / "tour.json", start="k7").start == 0


def test_spellings_are_one_name_unless_both_are_rows(read):
    arcs = read("from,to\nCafé,b\nb,Cafe\u0301\nb\u200b,c\u00a0d\nc d,b\n", "lop")
    assert (arcs.labels, arcs.warnings) == (["Café", "b", "c\u00a0d"], ())
    assert read("from,to\na,A\nA,b\n", "lop").labels == ["a", "A", "b"]
    holds(read("task,time,after\na,1,\nA,1,a\nb,1,A\n", cycle=5), {"before": [[0, 1], [1, 2]]})
    assert costs(read(",a ,B\u00a0b\nA,0,1\nb b,2,0\n")) == [[None, 1], [2, None]]


def test_repeated_names_are_kept_apart_until_something_refers_to_them(read):
    assert read("name,x,y\na,0,0\na,1,1\na (1),2,2\n").labels == ["a (2)", "a (3)", "a (1)"]
    assert read("scene,a,b\np,1,0\np,1,1\n", "seriation").labels == ["p (1)", "p (2)"]
    with pytest.raises(InputError, match="line 4.*more than one row"):
        read("task,time,after\na,1,\na,2,\nb,1,a\n", cycle=5)
    with pytest.raises(InputError, match="more than one city is named 'a'"):
        read("name,x,y\na,0,0\na,1,1\n", start="a")


@pytest.mark.parametrize(
    ("heading", "cells", "capacity", "expected"),
    [
        ("length", ["1.2 m", "800mm"], "2.4m", ([1200, 800], 2400)),
        ("length (cm)", ["1.2 m", "80"], "2,4 m", ([120, 80], 240)),
        ("length", ['92-5/8"', "23½ in"], "8ft", ([92.625, 23.5], 96)),
        ("Length in", ["5' 6\"", "2'-1 1/2\""], "95 1/2", ([66, 25.5], 95.5)),
        ("size", ["1 200 mm", "7mm"], 2400, ([1200, 7], 2400)),
        ("weight_kg", ["500 g", "2"], "1 t", ([0.5, 2], 1000)),
    ],
)
def test_units_of_size(read, heading, cells, capacity, expected):
    rows = "".join(
        '{},"{}"\n'.format(name, cell.replace('"', '""')) for name, cell in zip("ab", cells, strict=True)
    )
    holds(
        read(f"part,{heading}\n{rows}", capacity=capacity),
        dict(zip(("sizes", "capacity"), expected, strict=True)),
    )


@pytest.mark.parametrize(
    ("text", "start", "times", "due", "warning"),
    [
        ("hours,due_min\n1.5,90\n2,30\n", None, [1.5, 2], [1.5, 0.5], None),
        ("time,due\n1h 30m,2 h\n45 min,1h15\n", None, [90, 45], [120, 75], None),
        (",min,h\njob,time,due\na,30,1\nb,60,2\n", None, [30, 60], [60, 120], None),
        ("job,time,due\n,(min),(h)\na,30,1\nb,60,2\n", None, [30, 60], [60, 120], None),
        ("minutes,due\n30,1 PM\n45,7:00\n", "8:00", [30, 45], [300, -60], "before --start"),
        ("time (min),due\n1:30,4\n2,5\n", None, [1.5, 2], [4, 5], None),
        ("time,due\n1:30,9:00\n0:45,1:15 pm\n", "8:00", [90, 45], [60, 315], None),
        ("time,due\n1:30,2:00\n0:45,4:00\n", None, [90, 45], [120, 240], "--start"),
        ("days,due\n1,07.03.2026\n2,09.03.2026\n", "2026-03-01", [1, 2], [6, 8], None),
        ("days,due\n1,46088\n2,46090\n", "2026-03-01", [1, 2], [6, 8], "serial dates, from 2026-03-07"),
        ("days,due\n1,3/7/2026\n2,3/19/2026\n", "1 March 2026", [1, 2], [6, 18], None),
        ('time,due\n1,"Mar 7, 2026"\n2,9-Mar-26\n', "2026-03-01", [1, 2], [6, 8], "read as days"),
        (
            "time (h),due\n1,2026-03-01 12:30\n2,2026-03-02\n",
            "2026-03-01 08:00",
            [1, 2],
            [4.5, 16],
            "24 hours",
        ),
        (
            "time (h),due\n1,2026-03-01T12:00Z\n2,2026-03-01T12:00+02:00\n",
            "2026-03-01T08:00Z",
            [1, 2],
            [4, 2],
            "24 hours",
        ),
    ],
)
def test_units_of_time(read, text, start, times, due, warning):
    holds(read(text, start=start), {"times": times, "due": due}, warning)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("time (h),due (shifts)\n1,2\n", {}, "'due \\(shifts\\)' is in shift"),
        ("time,due\n2,14:30\n", {}, "'time' has no unit"),
        ("days,due\n1,03/07/2026\n", {"start": "2026-03-01"}, "day or month"),
        ("days,due\n1,2026-03-07\n1,soon\n", {"start": "2026-03-01"}, "line 3.*'soon'"),
        ("days,due\n1,2026-03-07\n", {"start": "Monday"}, "--start is 'Monday'"),
        ("days,due\n1,3/7\n", {}, "fraction or a date"),
        ("part,length\na,1 m\nb,2 kg\n", {"capacity": 9}, "line 3.*kg"),
        ("part,length\na,1 m\nb,20 cm\nc,3\n", {"capacity": 9}, "line 4.*no unit"),
        ("part,length\na,1200\nb,45cm\n", {"capacity": 2400}, "line 2.*no unit"),
        ("part,length\na,1200\n", {"capacity": "2.4m"}, "has no unit"),
        ("part,length\na,1200\n", {"capacity": "2,400"}, "--capacity is '2,400'"),
        ("part;length\na;1.200 mm\n", {"capacity": 9}, "decimals or thousands"),
    ],
)
def test_a_unit_in_doubt_is_refused(read, text, flags, message):
    with pytest.raises(InputError, match=message):
        read(text, **flags)


def test_units_reach_every_problem(read):
    units = "train,arrival,time (min)\na,08:00,2\nb,08:05,3\n"
    holds(
        read(units, delays=",a,b\na,0,30 s\nb,1 min,0\n", start="8:00"),
        {"releases": [0, 5], "delays": [[0, 0.5], [1, 0]]},
    )
    holds(
        read(units, delays="from,to,delay (s)\nb,a,90\n"),
        {"releases": [480, 485], "delays": [[0, 0], [1.5, 0]]},
    )
    assert costs(read(",A,B,C\nA,0,3 km,5 km\nB,3000 m,0,4 km\nC,5 km,4 km,0\n"))[0] == [None, 3000, 5000]
    holds(
        read("scene,duration,a,b\np,1:30,x,\nq,0:20,x,x\nfee,,$2,$3\n"),
        {"durations": [90, 20], "weights": [2, 3]},
    )
    holds(read("task,time (min),after\na,1,\nb,0.5,a\n", cycle="90 s"), {"cycle": 1.5})
    holds(read("task,seconds,after\na,50,\nb,20,a\n", cycle="1:30"), {"cycle": 90}, "minutes:seconds")


@pytest.mark.parametrize(
    ("text", "problem", "warning"),
    [
        ("Origin,Destination,km\nA,B,3\nA,C,5\nB,C,4\n", None, None),
        ("from,to,minutes\nA,A,0\nA,B,3\nB,a,3\nA,C,5\nC,A,5\nB,C,4\nC,B,4\n", None, "'a' is read as 'A'"),
        ("from,to,cost\nA,B,3\nA,C,5\nC,B,4\n", "sop", None),
        ("A,B,3\nA,C,5\nB,C,4\n", "bottleneck", "no header"),
        ('name,"x,y"\nA,"0, 0"\nB,(3 0)\nC,3;4\n', None, None),
        (",A,B,C,Total\nA,,3,5,8\nB,3,M,4,7\nC,5,4,,9\n", None, "'Total' is not used"),
        ("A,0,0\nB,3,0\nC,3,4\n", None, "no header"),
        (",stop,x (km),y (m)\n0,A,0,0\n1,B,3,0\n2,C,3,4000\n", None, None),
        ("stop,x,y\nA,0,0\nB,3,0\nC,3,4\n", "sop", None),
        ("name,street,A,B,C\nA,Elm St,0,3,5\nB,Oak St,3,0,4\nC,Ash St,5,4,0\n", None, "'street' is not used"),
        ("No,name,A,B,C\n1,A,0,3,5\n2,B,3,0,4\n3,C,5,4,0\n", None, "'No' is not used"),
    ],
)
def test_each_shape_gives_the_same_triangle(read, text, problem, warning):
    tour = read(text, problem)
    assert (tour.labels, costs(tour)) == (ABC, TRIANGLE)
    holds(tour, {}, warning)


def test_a_list_of_distances_says_what_it_lacks(read):
    ring = read("from,to,distance\nA,B,1\nB,C,1\nC,D,1\nD,A,1\n")
    holds(ring, {}, "closed: 4, such as from A to C")
    with pytest.raises(InputError, match="line 3.*from A to B again"):
        read("from,to,distance\nA,B,1\nA,B,2\n")
    with pytest.raises(InputError, match="no distance from S to U"):
        read("from,to,flow\na,b,1\nb,c,2\n", distances="from,to,km\nS,T,1\nT,U,1\n")


def test_flows_and_sites_in_lists(read):
    plant = read("from,to,trips\na,b,1\nb,c,2\na,b,4\n", distances="site,x,y\nA,0,0\nB,3,0\nC,3,4\n")
    holds(
        plant,
        {
            "flow": [[0, 5, 0], [0, 0, 2], [0, 0, 0]],
            "distance": [[0, 3, 5], [3, 0, 4], [5, 4, 0]],
            "sites": ABC,
        },
    )


PLACES = [[48.1, 11.5], [-33.5, -70.25]]
FEATURES = [
    {
        "type": "Feature",
        "properties": {"title": name},
        "geometry": {"type": "Point", "coordinates": [lon, lat, 9]},
    }
    for name, (lat, lon) in zip("AB", PLACES, strict=True)
]


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("t.csv", 'stop,where\nA,"48.1,11.5"\nB,"-33.5,-70.25"\n', "'where' is read as coordinates"),
        ("t.csv", "stop;lon/lat\nA;11,5 48,1\nB;-70,25 -33,5\n", None),
        ("t.csv", "stop,WKT\nA,POINT (11.5 48.1)\nB,POINT (-70.25 -33.5)\n", None),
        ("t.csv", "stop,Latitude,Longitude\nA,48°06'N,11.5° E\nB,33°30'00'' S,W 70.25\n", None),
        ("t.csv", "stop,X (Longitude),Y (Latitude)\nA,11.5,48.1\nB,-70.25,-33.5\n", None),
        ("t.txt", json.dumps({"type": "FeatureCollection", "features": FEATURES}), None),
        (
            "t.geojson",
            json.dumps(
                {"type": "FeatureCollection", "features": [*FEATURES, {"geometry": {"type": "LineString"}}]}
            ),
            "LineString",
        ),
        (
            "t.json",
            json.dumps(
                [
                    {"name": name, "lat": lat, "lng": lon}
                    for name, (lat, lon) in zip("AB", PLACES, strict=True)
                ]
            ),
            None,
        ),
        (
            "t.gpx",
            '<?xml version="1.0" encoding="UTF-8"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">'
            '<wpt lat="48.1" lon="11.5">'
            '<name>A</name></wpt><wpt lat="-33.5" lon="-70.25"><ele>5</ele><name>B</name></wpt></gpx>',
            "'ele' is not used",
        ),
    ],
)
def test_each_map_gives_the_same_places(read, name, text, warning):
    tour = read(text, name=name)
    holds(tour, {"points": PLACES, "distance": "great-circle"}, warning)
    assert tour.labels == ["A", "B"]


WAYS = [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    ("document", "flags", "warning"),
    [
        (WAYS, {}, None),
        (
            {"distances": [[0, 7], [7, 0]], "durations": WAYS, "sources": [{"name": ""}] * 2},
            {},
            "'distances' is not used",
        ),
        ({"distances": WAYS, "durations": [[0, 7], [7, 0]]}, {"ignore": "durations"}, None),
        ({"distances": WAYS, "times": [[0, 7], [7, 0]]}, {"column": {"distance": "distances"}}, None),
        ({"sources_to_targets": [[{"time": cell} for cell in row] for row in WAYS]}, {}, None),
        ({"rows": [{"elements": [{"duration": {"value": cell}} for cell in row]} for row in WAYS]}, {}, None),
        ({"distance_matrix": WAYS, "num_vehicles": 1}, {}, "'num_vehicles'"),
    ],
)
def test_routing_services(read, document, flags, warning):
    tour = read(json.dumps(document), name="t.json", **flags)
    assert costs(tour) == [[None, 1], [2, None]]
    holds(tour, {}, warning)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            {
                "durations": WAYS,
                "sources": [{"name": "a"}, {"name": "b"}],
                "destinations": [{"name": "b"}, {"name": "a"}],
            },
            "differ",
        ),
        ({"durations": [[0, 1, 2], [1, 0, 2]]}, "as many entries"),
        ({"distance_matrix": WAYS, "demands": [0, 4]}, "'demands'.*PyVRP"),
        (
            {"type": "FeatureCollection", "features": [FEATURES[0] | {"properties": {"opens": "9:00"}}]},
            "'opens'",
        ),
        ({"problem": "tsp", "data": {}}, '"format" version'),
    ],
)
def test_json_that_holds_more_or_less_is_refused(read, document, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(document), name="t.json")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("A,B,C\n1,2,3\n1,2,3\n3,1,2\n1,3,2\n", None),
        ("Dish,Ann,Bo,Cy,Di\nA,1,1,3,1\nB,2,2,1,3\nC,3,3,2,2\n", None),
        ("A,B,C,votes\n1,2,3,2\n3,1,2,1\n1,3,2,1\n", None),
        ("Timestamp,Name,A,B,C\nMon,Ann,1,2,3\nMon,Bo,1,2,3\nTue,Cy,3,1,2\nTue,Di,1,3,2\n", "'Name'"),
        (
            "Voter,Second choice,First choice,Third choice\nAnn,B,A,C\nBo,B,a,C\nCy,C,B,A\nDi,C,A,B\n",
            "'a' is read",
        ),
        ("count,1st,2nd,3rd\n2,A,B,C\n1,B,C,A\n1,A,C,B\n", None),
        ("A,B,C\nA,B,C\nB,C,A\nA,C,B\n", None),
        ("Rank,Ann,Bo,Cy,Di\n1,A,A,B,A\n2,B,B,C,C\n3,C,C,A,B\n", None),
        ("Judge 1,Judge 2,Judge 3,Judge 4\nA,A,B,A\nB,B,C,C\nC,C,A,B\n", None),
        ("Rank,2 voters,1 voter,1 voter\n1st,A,B,A\n2nd,B,C,C\n3rd,C,A,B\n", None),
        ("who,ranking\nAnn,A;B;C;\nBo,A;B;C;\nCy,B;C;A;\nDi,A;C;B;\n", None),
        ("voter,worst,middle,best\nAnn,C,B,A\nBo,C,B,A\nCy,A,C,B\nDi,B,C,A\n", None),
        ("A>B>C (2)\nB>C>A (1)\nA>C>B\n", None),
        ("A>B>C*2\nB > C > A\nA>C>B\n", None),
        ("# lunch\n2: A>B>C\n1: B>C>A\n1: A>C>B\n", None),
        ("voters,ranking\n2,A>B>C\n1,B>C>A\n1,A>C>B\n", None),
        (
            "judge,entry,rank\n"
            + "".join(
                f"{v},{c},{k}\n"
                for v, b in enumerate(["ABC", "ABC", "BCA", "ACB"])
                for k, c in enumerate(b, 1)
            ),
            None,
        ),
    ],
)
def test_each_layout_gives_the_same_ballots(read, text, warning):
    vote = read(text)
    assert vote.labels == ABC
    holds(vote, {"wins": [[0, 3, 3], [1, 0, 3], [1, 1, 0]]}, warning)


def test_ties_gaps_and_doubts_on_ballots(read):
    text = "voter,A,B,C\nAnn,1,1,3\nBo,,2,1\n"
    holds(read(text), {"wins": [[0, 0, 1], [0, 0, 1], [0, 1, 0]]}, "--unranked last")
    holds(read(text, unranked="last"), {"wins": [[0, 0, 1], [1, 0, 1], [1, 1, 0]]})
    holds(read("A=B>C\nC>B>A\n"), {"wins": [[0, 0, 1], [1, 0, 1], [1, 1, 0]]})
    square = "who,A,B,C\np,1,2,3\nq,2,3,1\nr,3,1,2\n"
    with pytest.raises(InputError, match="--column voter="):
        read(square)
    assert read(square, column={"candidate": "who"}).labels == ["p", "q", "r"]
    holds(read(square, "seriation"), {}, "--problem lop")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Date,HomeTeam,AwayTeam,FTHG,FTAG\nMon,A,B,3,1\nTue,B,C,0,2\nWed,C,A,1,1\n", "'Date'"),
        ("team 1,score 1,team 2,score 2\nA,3,B,1\nB,0,C,2\nC,,A,\n", "no score are left out: 1"),
        ("home,away,score\nA,B,3-1\nB,C,0:2\nC,A,1 - 1\n", None),
        ("player 1,player 2,winner\nA,B,A\nB,C,c\nC,A,draw\n", None),
        ("winner,loser,winner score,loser score\nA,B,3,1\nC,B,2,0\n", None),
        ("Team,Score,Team,Score\nA,3,B,1\nB,0,C,2\n", None),
        ("Visitor,Home,Score\nA,B,3-1\nB,C,0-2\n", None),
        ("team,opponent,result\nA,B,W\nB,C,L\n", None),
        (",winner,loser,court\n0,A,B,4\n1,C,B,7\n", "'court'"),
        ("winner,loser,round\nA,B,4\nC,B,7\n", "'round'"),
    ],
)
def test_a_match_gives_its_winner_one_point(read, text, warning):
    league = read(text)
    assert sorted(league.labels) == ABC
    won = {(league.labels[i], league.labels[j]): league.weights[i, j] for i, j in np.argwhere(league.weights)}
    assert won == {("A", "B"): 1, ("C", "B"): 1}
    holds(league, {}, warning)


def test_the_only_numbers_beside_arcs_are_their_weights(read):
    league = read("from,to,note,rebounds\nA,B,wet,3\nB,A,,4\n", "lop")
    assert league.weights.tolist() == [[0, 3], [4, 0]]


def test_columns_beside_marks(read):
    text = (
        "ID,grave,sex,depth (note),a,b,c,Total,Runtime\n7,p,female,deep,x,,x,2,1.5\n9,q,male,,,x,x,2,2\n"
        "4,r,male,,x,x,x,3,2\n"
    )
    table = read(text)
    holds(
        table,
        {"table": [[1, 0, 1], [0, 1, 1], [1, 1, 1]], "durations": [1.5, 2, 2]},
        "'sex', 'depth \\(note\\)', 'Total'",
    )
    assert (table.labels, table.position("9")) == (["p", "q", "r"], 1)


def test_a_depot_is_honoured_or_named(read):
    text = "name,x,y,depot\nA,0,0,\nB,3,0,yes\nC,3,4,\n"
    assert (read(text, salesmen=2).labels, read(text, path=True).start) == (["B", "A", "C"], 1)
    holds(read("name,x,y\nA,0,0\nMain warehouse,3,0\nC,3,4\n", before=["A:C"]), {}, "not at 'Main warehouse'")


def tsplib(rule, *points, more=""):
    rows = "".join(f"{k} {point}\n" for k, point in enumerate(points, 1))
    return f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {rule}\nNODE_COORD_SECTION\n{rows}{more}"


@pytest.mark.parametrize(
    ("rule", "far", "more", "cost"),
    [
        ("FLOOR_2D", "9 9", "", 12),
        ("FLOOR_3D", "9 9 9", "", 15),
        ("CEIL_3D", "7 7 7", "", 13),
        ("EXACT_2D", "1 1", "", 1414),
        ("EUC_2D", "1 1", "SCALE: 100\n", 141),
        ("TOR_2D", "97 4", "GRID_SIZE: 100\n", 5),
        ("GEOM", "0 1", "", 111324),  # a degree of a circle of 6,378,388 m, rounded up
        ("GEOM_MEEUS", "0 1", "", 111319),  # of the equator
        ("GEO_MEEUS", "45 0", "", 4985),  # the meridian arc to 45 degrees is 4,984.9 km
    ],
)
def test_the_distance_types_of_lkh(read, rule, far, more, cost):
    tour = read(tsplib(rule, " ".join("0" * len(far.split())), far, more=more))
    assert (costs(tour), tour.warnings) == ([[None, cost], [cost, None]], ())


def test_every_part_of_a_benchmark_file_is_accounted_for(read):
    points = ("0 0", "0 30", "40 30", "40 0")
    holds(read(tsplib("EUC_2D", *points, more="FIXED_EDGES :\n1 3\n-1\n")), {"fixed_edges": [[0, 2]]})
    holds(read(tsplib("EUC_2D", *points, more="SALESMEN: 2\n")), {}, "SALESMEN.*--salesmen")
    with pytest.raises(InputError, match="DEMAND_SECTION and CAPACITY.*PyVRP"):
        read(tsplib("EUC_2D", *points, more="CAPACITY: 9\nDEMAND_SECTION\n1 0\n"))
    graph = "SECTION Graph\nNodes 1\nEND\nSECTION Terminals\nT 1 4\nEND\nSECTION MaximumDegrees\nMD 2\nEND\n"
    with pytest.raises(InputError, match="line 7.*MaximumDegrees"):
        read(graph, name="t.stp")
    holds(read(graph, name="t.stp", ignore="MaximumDegrees"), {"weights": [4]})


@pytest.mark.parametrize(
    "text",
    [
        "job,Machining (h),due\n1,3,4\n2,2,6\n3,1,9\n",
        "Order no,Product,Bake (min),Deliver by\n7,rye,3,4\n8,bun,2,6\n9,pie,1,9\n4,tart,0,9\n",
    ],
)
def test_a_list_that_is_square_by_chance_is_no_matrix(read, text):
    instance = read(text)
    assert (instance.problem, instance.to_data()["times"][:3]) == ("scheduling", [3, 2, 1])
    assert "is read as time" in instance.warnings[0]


def test_a_square_list_that_lacks_a_column_is_told_so(read):
    with pytest.raises(InputError, match="nearest to scheduling.*no column time"):
        read("job,client,weight,due\n1,Ann,3,4\n2,Bo,2,6\n3,Cy,1,9\n4,Di,1,9\n")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_huge_size_overflows_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("item,size\na,0.1e308\nb,0.25\n")
    assert permopt.solve(permopt.read(tmp_path / "a.csv", capacity=2.5)).status == "infeasible"


@pytest.mark.parametrize("by_rows", [True, False])
def test_wide_ballots_are_ballots_and_a_wide_matrix_is_spared_the_test(read, by_rows, monkeypatch):
    rng = np.random.default_rng(0)
    ranks = np.array([rng.permutation(60) + 1 for _ in range(70)])

    def text(corner, values):
        rows = ([f"r{k}", *map(str, row)] for k, row in enumerate(values))
        return "\n".join(map(",".join, [[corner, *(f"c{k}" for k in range(values.shape[1]))], *rows]))

    ballots = read(text("voter", ranks) if by_rows else text("candidate", ranks.T))
    assert (ballots.problem, ballots.size) == ("lop", 60)
    monkeypatch.setattr("permopt.instances.formats.tables.ballot_grids._Sheet", None)
    assert read(text("", rng.integers(1, 999, (60, 60))).replace("\nr", "\nc")).problem == "tsp"
