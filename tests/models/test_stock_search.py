"""The search on numbers of bars, on lists too long to enumerate, and the open models with stock."""

import numpy as np
import pytest
from cases import DRAWS
from cases.binpacking import draw_cut_list
from cases.open_models import all_solutions

import permopt
from permopt.models.binpacking import stock_lp, stock_search


def medium(rng):
    kinds, rows = int(rng.integers(5, 10)), int(rng.integers(2, 5))
    lengths = rng.choice([24, 30, 36, 41, 48, 53], rows)
    stock = {"length": lengths, "count": np.where(rng.random(rows) < 0.4, np.inf, rng.integers(1, 7, rows))}
    stock["price"] = lengths * 10 + rng.integers(-30, 31, rows) * rng.integers(2)
    by = rng.integers(2, size=kinds) if rng.random() < 0.3 else None
    sizes, counts = rng.integers(5, 24, kinds), rng.integers(1, 5, kinds)
    return permopt.BinPacking(sizes, counts=counts, kerf=int(rng.integers(2)), stock=stock, by=by)


@pytest.mark.parametrize("hobble", ["nothing", "no dives", "a coarse LP"])
def test_auto_agrees_with_the_arc_flow_model(hobble, as_if_large, monkeypatch):
    if hobble == "no dives":  # so the boxes and bin completion must find each plan
        monkeypatch.setattr(stock_search.StockDiver, "branch", lambda *_: [])
    elif hobble == "a coarse LP":
        monkeypatch.setattr(stock_lp, "MOST_CELLS", 400)
    for seed in range(DRAWS // 2):
        instance = medium(np.random.default_rng(seed))
        ours, theirs = (
            permopt.solve(instance, name, warm_start="none", threads=1) for name in ("auto", "mip")
        )
        assert (ours.status, ours.objective) == (theirs.status, theirs.objective), seed
        assert ours.status != "feasible"


def test_the_best_solutions_are_those_of_enumeration():
    drawn = (draw_cut_list(np.random.default_rng(seed)) for seed in range(DRAWS))
    small = [instance for instance, optimum in drawn if optimum is not None and instance.counts.sum() <= 5]
    assert small
    for instance in small:
        every = {instance.twin_key(instance.check(each)): each for each in all_solutions(instance)}
        best = sorted(permopt.evaluate(instance, each) for each in every.values())[:4]
        result = permopt.solve(instance, solutions=4, threads=1)
        assert result.solutions_proved and [each["objective"] for each in result.solutions] == best


def test_a_user_can_limit_the_bars_of_a_row():
    instance = permopt.BinPacking([1700, 1150, 580], counts=[3, 4, 3], kerf=4, stock=[2400, 3600])
    cp, mip = (permopt.formulate(instance, name) for name in ("cp", "mip"))
    cp.cpsat.add(sum(cut for (_, row), cut in cp.cut_from.items() if row == 0) <= 1)
    mip.pyomo.bars[0, 0].setub(1)
    limited = {"length": [2400, 3600], "count": [1, None]}
    expected = permopt.solve(permopt.BinPacking([1700, 1150, 580], counts=[3, 4, 3], kerf=4, stock=limited))
    assert [permopt.solve(model, threads=1).objective for model in (cp, mip)] == [expected.objective] * 2
    assert expected.objective > permopt.solve(instance).objective
