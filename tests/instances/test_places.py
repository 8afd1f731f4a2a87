"""Distances as matrices, lists, maps and routing services' answers."""

import json

import pytest
from table_checks import ABC, TRIANGLE, costs, holds

from permopt import InputError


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
            {"type": "FeatureCollection", "features": [FEATURES[0] | {"properties": {"demand": 9}}]},
            "'demand'",
        ),
        ({"problem": "tsp", "data": {}}, '"format" version'),
    ],
)
def test_json_that_holds_more_or_less_is_refused(read, document, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(document), name="t.json")


def test_a_depot_is_honoured_or_named(read):
    text = "name,x,y,depot\nA,0,0,\nB,3,0,yes\nC,3,4,\n"
    assert (read(text, salesmen=2).labels, read(text, path=True).start) == (["B", "A", "C"], 1)
    holds(read("name,x,y\nA,0,0\nMain warehouse,3,0\nC,3,4\n", before=["A:C"]), {}, "not at 'Main warehouse'")
