"""Kerf, stock and materials: reading them, checking them, and showing them."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import permopt
from permopt import BinPacking, InputError
from permopt.cli.main import main

CUTS = "part,wood,length (mm),qty\nrail,oak,1700,2\npost,Oak,1150,1\nslat,ash,580,3\n"


@pytest.fixture
def cut_list(tmp_path):
    def read(stock=None, cuts=CUTS, **flags):
        (tmp_path / "cuts.csv").write_text(cuts)
        if stock and "\n" in stock:
            (tmp_path / "stock.csv").write_text(stock)
            stock = str(tmp_path / "stock.csv")
        return permopt.read(tmp_path / "cuts.csv", stock=stock, **flags)

    return read


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("2.4m,3600", {"length": [2400, 3600], "count": [None, None]}),
        (
            "Stock length (m);Cost;Available\n2,4;7,5;\n3,6;9;1\n",
            {"length": [2400, 3600], "price": [7.5, 9], "count": [None, 1]},
        ),
        (
            "wood,length,stock\noak,3600,2\nash,1200,0\n",
            {"length": [3600, 1200], "count": [2, 0], "material": ["oak", "ash"]},
        ),
    ],
)
def test_stock_is_read_in_the_unit_of_the_items(cut_list, stock, expected):
    instance = cut_list(stock, by="wood", kerf="0.3cm")
    data = {"sizes": [1700, 1150, 580], "stock": expected, "counts": [2, 1, 3], "kerf": 3}
    assert (instance.to_data(), instance.warnings) == (data | {"by": ["oak", "oak", "ash"]}, ())


def test_the_table_may_hold_the_kerf_and_each_materials_length(cut_list):
    cuts = "part,wood,thickness,length,bar length,kerf\na,oak,18,9,20,1\nb,oak,22,9,20,1\nc,ash,18,9,30,1\n"
    instance = cut_list(cuts=cuts, by="wood,thickness")
    assert (instance.kerf, permopt.solve(instance).objective) == (1, 70)


@pytest.mark.parametrize(
    ("stock", "flags", "message"),
    [
        ("2400", {}, "'wood'.*--by"),
        ("2400", {"by": "colour"}, "--by 'colour' matches no column.*'wood'"),
        ("2400", {"by": "wood", "capacity": 2400}, "both a capacity and stock"),
        ("2400,0", {"by": "wood"}, "stock lengths, item 2"),
        ("2400", {"by": "wood", "kerf": -1}, "the kerf is -1"),
        ("length,price per m\n2400,3\n", {"by": "wood"}, "'price per m'.*one bar"),
        ("length,foo\n2400,3\n3600,4\n", {"by": "wood"}, "'foo'.*price or the count"),
        ("length,count\n2400,1.5\n", {"by": "wood"}, "stock counts.*whole number"),
        ("length,on hand\n2400,none\n3600,4\n", {"by": "wood"}, "'none'; write 0"),
        ("length,on hand\n2400,-\n3600,4\n", {"by": "wood"}, "'-'; write 0"),
        ("length,price per linear foot\n2400,3\n", {"by": "wood"}, "one bar"),
        ("length,grade\n2400,A\n3600,B\n", {"by": "wood"}, "'grade'.*--by"),
        ("length,wood\n2400,oak\n", {"by": "wood,qty"}, "all or none"),
    ],
)
def test_what_cannot_be_honoured_is_named(cut_list, stock, flags, message):
    with pytest.raises(InputError, match=message):
        cut_list(stock, **flags)


@pytest.mark.filterwarnings("ignore::permopt.InputWarning")
@pytest.mark.parametrize("heading", ["name", "type", "description"])
def test_stock_whose_materials_have_another_heading_is_doubted(cut_list, heading):
    instance = cut_list(f"{heading},length\noak,2400\nash,3600\n", by="wood")
    assert "no column 'wood', so every material" in " ".join(instance.warnings)


@pytest.mark.parametrize(
    ("stock", "warning"),
    [("2,4m", "length 2 holds no item"), ("wood,length\noak,2400\noka,1700\nash,1200\n", "not used: 'oka'")],
)
def test_stock_that_serves_no_item_is_named(cut_list, stock, warning):
    with pytest.warns(permopt.InputWarning, match=warning):
        cut_list(stock, by="wood")


def test_a_kerf_in_another_unit_is_doubted(cut_list):
    with pytest.warns(permopt.InputWarning, match="kerf of 3"):
        cut_list("2.4", "part,length\na,1.2\nb,0.6\n", kerf=3)


def test_frames_lists_and_json_give_one_instance(tmp_path):
    items = pd.DataFrame({"length": [5, 4], "qty": [2, 1], "material": ["oak", "ash"]})
    stock = {"length": [11, 6], "price": [2.5, 1], "count": [None, 3], "material": ["oak", "ash"]}
    plain = BinPacking([5, 4], counts=[2, 1], kerf=1, stock=stock, by=["oak", "ash"])
    permopt.write(plain, tmp_path / "a.json")
    for other in (
        BinPacking(items, kerf=1, stock=pd.DataFrame(stock), by="material"),
        BinPacking([5, 4], counts=[2, 1], kerf=1, stock=pd.DataFrame(stock), by=items["material"]),
        BinPacking.from_data(plain.data, plain.labels, "again"),
        permopt.read(tmp_path / "a.json"),
    ):
        assert other.to_data() == plain.to_data()
    assert permopt.solve(permopt.read(tmp_path / "a.json")).objective == 3.5
    assert permopt.solve(permopt.read(tmp_path / "a.json", kerf=2)).objective == 6


def test_a_solution_gets_the_cheapest_stock_on_hand():
    stock = {"length": [10, 6, 12], "price": [1, 2, 5], "count": [1, 1, 1]}
    instance = BinPacking([9, 5, 4, 3], kerf=1, stock=stock)
    assert permopt.evaluate(instance, [[1], [0], [2, 3]]) == 8
    assert permopt.evaluate(instance, [[1, 2], [0], [3]]) == 8
    for groups, message in [
        ([[0, 3], [1, 2]], "bin 1 holds 13 with the kerf, which is over the longest stock of 12"),
        ([[0], [1], [2], [3]], "bin 4 holds 3 .* used up"),
    ]:
        with pytest.raises(InputError, match=message):
            permopt.evaluate(instance, groups)
    with pytest.raises(InputError, match="bin 1 holds both oak and ash"):
        permopt.evaluate(BinPacking([1, 1], 5, by=["oak", "ash"]), [[0, 1]])


@pytest.mark.parametrize(
    ("sizes", "stock", "reason"),
    [
        ([7, 3], {"length": [6, 9], "count": [None, 0]}, "item 1 has size 7.*longest stock of 6"),
        (
            [7, 7],
            {"length": [6, 9], "count": [None, 1]},
            "items over 6 come to 14, and the stock over 6 to 9",
        ),
        ([6, 6, 6], {"length": [10], "count": [2]}, "stock on hand"),
        ([1], {"length": [10], "material": ["ash"]}, "oak: there is no stock"),
    ],
)
def test_too_little_stock_has_a_reason(sizes, stock, reason):
    result = permopt.solve(BinPacking(sizes, stock=stock, by=["oak"] * len(sizes)))
    assert result.status == "infeasible" and re.search(reason, result.reason)


@pytest.mark.parametrize("excess", [-1e-13, 1e-13])
def test_no_bar_is_overfull_by_less_than_the_grid(excess):
    sizes, kerf = [2**0.5, 3**0.5], np.pi / 100
    tight = sum(sizes) + kerf - excess
    assert permopt.solve(BinPacking(sizes, tight, kerf=kerf)).objective == 1 + (excess > 0)
    result = permopt.solve(BinPacking(sizes, kerf=kerf, stock={"length": [tight, 4], "price": [2, 3]}))
    assert (result.objective, result.status) == ((3, "feasible") if excess > 0 else (2, "optimal"))
    result = permopt.solve(BinPacking(sizes, kerf=kerf, stock={"length": [tight], "count": [1]}))
    assert result.status == ("unknown" if excess > 0 else "optimal")


def test_a_start_that_cannot_be_mended_still_has_a_price():
    sizes = [2**0.5, 3**0.5]
    instance = BinPacking(sizes, stock={"length": [sum(sizes) - 1e-13], "count": [1]})
    assert instance.objective_of(instance.mended(instance.check([[0, 1]]))) == pytest.approx(sum(sizes))
    assert permopt.solve(instance, "lexisearch").status == "unknown"


def test_the_plan_is_in_the_details_the_answer_the_table_and_the_picture(examples, tmp_path, capsys):
    rules = ["--by", "profile", "--stock", str(examples / "pergola-stock.csv"), "--kerf", "3"]
    solve = ["solve", str(examples / "pergola-cuts.csv"), *rules]
    assert main([*solve, "--output", str(tmp_path / "a.csv"), "--plot", str(tmp_path / "a.svg")]) == 0
    assert "2 x knee brace (640)" in capsys.readouterr().out
    assert "offcuts in grey, kerf 3" in (tmp_path / "a.svg").read_text()
    assert main([*solve, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    plan, bars = result["details"]["plan"], pd.read_csv(tmp_path / "a.csv").drop_duplicates("bin")
    assert sum(each["count"] for each in plan) == len(result["solution"]["groups"]) > len(plan)
    assert sum(each["count"] * each["price"] for each in plan) == pytest.approx(result["objective"])
    assert all(each["offcut"] == each["stock"] + 3 - sum(np.add(each["sizes"], 3)) for each in plan)
    assert bars["stock price"].sum() == pytest.approx(232.3) == result["objective"]
    assert main(["check", solve[1], str(tmp_path / "a.csv"), *rules]) == 0


def test_the_sample_still_opens():
    samples = Path(__file__).parent.parent / "samples"
    instance, result = (permopt.read(samples / f"cut-list{part}.json") for part in ("", "-result"))
    assert permopt.evaluate(instance, result) == permopt.solve(instance).objective == result.objective
