"""The two shared tree searches, stopped at arbitrary points."""

from contextlib import suppress
from typing import NamedTuple

import pytest
from cases import DRAWS, case

import permopt
from permopt.core.budget import Budget
from permopt.core.errors import Stopped, Unsupported
from permopt.core.search import Search
from permopt.core.types import INFINITY
from permopt.exact.schemes import depth_first, tree_search
from permopt.exact.tsp import eastman
from permopt.problems import problems

PROBLEMS = list(problems())
TREES = [
    ("tsp", "little"),
    ("tsp", "eastman"),
    ("tsp", "branch-and-cut"),
    ("qap", "branch-and-bound"),
    ("lop", "lagrangian"),
    ("junction", "flow-branch-and-bound"),
    ("seriation", "flow-branch-and-bound"),
    *((problem, "lexisearch") for problem in PROBLEMS),
]


def stop_after(patch, nodes):
    """No walk enters more leaders, and a search stops once it has counted as many."""
    walk_words, count = depth_first._walk_words, Search.count

    def limited(words, walk, link):
        return walk_words(words, walk._replace(node_limit=min(nodes, walk.node_limit)), link)

    def counting(search, name, amount=1):
        count(search, name, amount)
        if search.stats.get("nodes", 0) >= nodes:
            search.stop("time")

    patch.setattr(depth_first, "_walk_words", limited)
    patch.setattr(Search, "count", counting)


def assert_valid(result, optimum, seed):
    assert result.status != "infeasible", f"seed {seed}"
    if result.bound is not None:
        sign = 1 if result.sense == "min" else -1
        assert sign * (optimum - result.bound) >= -1e-7 * abs(optimum), f"seed {seed}"


def feasible_cases(problem):
    return [(seed, *case(problem, seed)) for seed in range(DRAWS) if case(problem, seed)[1] is not None]


@pytest.mark.parametrize(("problem", "method"), TREES)
def test_the_bound_at_a_stop_never_cuts_off_the_optimum(monkeypatch, problem, method):
    solved = 0
    for seed, instance, optimum in feasible_cases(problem):
        for nodes in (2, 4, 7, 12, 20, 40, 100):
            with monkeypatch.context() as patch, suppress(Unsupported):
                stop_after(patch, nodes)
                result = permopt.solve(instance, method, warm_start="none", threads=1 + (seed + nodes) % 3)
                assert_valid(result, optimum, seed)
                solved += 1
    assert solved


@pytest.mark.parametrize("problem", ["qap", "lop", "junction"])
def test_a_block_that_one_thread_left_unfinished_holds_the_bound_down(monkeypatch, problem):
    walk_words, left_open = depth_first._walk_words, 0

    def first_gives_up(words, walk, link):
        return walk_words(words, walk._replace(node_limit=INFINITY if walk.member else 1), link)

    monkeypatch.setattr(depth_first, "_walk_words", first_gives_up)
    monkeypatch.setattr(Search, "in_parallel", lambda _, tasks: [task() for task in tasks])
    for seed, instance, optimum in feasible_cases(problem):
        result = permopt.solve(instance, "lexisearch", warm_start="none", threads=2)
        assert_valid(result, optimum, seed)
        left_open += result.status == "feasible"
    assert left_open


@pytest.mark.parametrize(
    ("problem", "size", "method"),
    [
        ("tsp", 14, "little"),
        ("tsp", 14, "eastman"),
        ("qap", 11, "branch-and-bound"),
        ("qap", 8, "lexisearch"),
    ],
)
def test_the_bound_of_a_deep_tree_rises_and_stays_valid(monkeypatch, problem, size, method):
    risen = 0
    for seed in range(4):
        instance = permopt.generate(problem, size, seed=seed)
        full = permopt.solve(instance, method, warm_start="none", threads=1)
        assert full.objective == permopt.solve(instance, "lexisearch").objective
        for tenths in range(1, 10):
            with monkeypatch.context() as patch:
                stop_after(patch, full.stats["nodes"] * tenths // 10 + 2)
                result = permopt.solve(instance, method, warm_start="none", threads=1 + tenths % 2)
            assert_valid(result, full.objective, seed)
            bound = result.bound or 0
            risen += result.status == "feasible" and bound > (full.stats["root_bound"] or 0)
    assert risen


def test_eastman_starts_again_when_a_branch_runs_out_of_room(monkeypatch):
    instance, trees = permopt.generate("tsp", 14, seed=1), []
    search_tree = eastman.depth_first

    def shallow_at_first(search, tree, walk, link):
        trees.append(tree)
        search_tree(search, tree._replace(levels=tree.levels[:2]) if len(trees) == 1 else tree, walk, link)

    monkeypatch.setattr(eastman, "depth_first", shallow_at_first)
    result = permopt.solve(instance, "eastman", warm_start="none")
    assert (result.status, result.objective, len(trees)) == ("optimal", permopt.solve(instance).objective, 2)


class Node(NamedTuple):
    bound: int
    priority: int
    name: str


class Listed(tree_search.TreeSearch):
    """The words of up to two letters, where `a` costs 10 and `b` 11."""

    def __init__(self, gives_up=None):
        super().__init__(Search(permopt.generate("tsp", 5), Budget(threads=1)), Node(0, 0, ""))
        self.seen, self.gives_up = [], gives_up

    def branch(self, node, _):
        self.seen.append(node.name)
        if node.name == self.gives_up:
            raise Stopped
        bounds = {"a": node.bound + 10, "b": node.bound + 11} if len(node.name) < 2 else {}
        return [Node(bound, bound, node.name + letter) for letter, bound in bounds.items()]


def test_the_best_node_goes_first_and_instalments_go_on():
    tree = Listed()
    tree.run(2)
    assert (tree.seen, tree.search.bound) == (["", "a"], 11)
    tree.run()
    assert (tree.seen[2:], tree.search.bound) == (["b", "aa", "ab", "ba", "bb"], INFINITY)


def test_a_full_queue_turns_the_search_depth_first(monkeypatch):
    monkeypatch.setattr(tree_search, "_QUEUE_SHARE", 0)
    tree = Listed()
    tree.run(3)
    assert (tree.seen, tree.search.bound) == (["", "a", "aa"], 11)


def test_a_node_that_was_given_up_is_never_counted_as_closed():
    tree = Listed(gives_up="b")
    with pytest.raises(Stopped):
        tree.run()
    tree.run()
    assert (tree.is_finished(), tree.search.bound) == (True, 11)
