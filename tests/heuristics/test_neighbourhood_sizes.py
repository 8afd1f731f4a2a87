"""What Congram's thesis claims of the neighbourhoods: which contain which, and how large they are."""

from itertools import combinations, pairwise, permutations, product

import pytest
from cases.neighbours import canonical, edges, members, orders, pyramids, restricted

CHAINS = [
    ["disjoint-insert", "nested-in-disjoint-insert", "combined-insert"],
    ["nested-insert", "nested-in-disjoint-insert"],
    ["disjoint-insert", "disjoint-in-nested-insert", "combined-insert"],
    ["nested-insert", "disjoint-in-nested-insert"],
    [
        "disjoint-2-opt",
        "rotational-disjoint-2-opt",
        "nested-in-rotational-disjoint-2-opt",
        "rotational-combined-2-opt",
    ],
    ["disjoint-2-opt", "nested-in-disjoint-2-opt", "nested-in-rotational-disjoint-2-opt"],
    ["restricted-nested-2-opt", "rotational-nested-2-opt", "nested-in-rotational-disjoint-2-opt"],
    ["rotational-nested-2-opt", "disjoint-in-rotational-nested-2-opt", "rotational-combined-2-opt"],
    [
        "disjoint-2-opt",
        "disjoint-reverse",
        "nested-in-disjoint-reverse",
        "nested-in-rotational-disjoint-reverse",
    ],
    ["rotational-disjoint-2-opt", "rotational-disjoint-reverse", "nested-in-rotational-disjoint-reverse"],
    ["rotational-nested-2-opt", "rotational-nested-reverse", "disjoint-in-rotational-nested-reverse"],
    ["nested-in-disjoint-2-opt", "nested-in-disjoint-reverse"],
    ["nested-in-rotational-disjoint-2-opt", "nested-in-rotational-disjoint-reverse"],
    ["disjoint-in-rotational-nested-2-opt", "disjoint-in-rotational-nested-reverse"],
    ["pyramidal", "rotational-pyramidal", "rotational-nested-reverse"],
    ["pyramidal", "nested-2-opt-in-pyramidal"],
    ["rotational-disjoint-pure-3-opt", "rotational-disjoint-3-opt", "nested-in-disjoint-3-opt"],
    ["rotational-disjoint-2-opt", "rotational-disjoint-3-opt"],
    ["rotational-nested-pure-3-opt", "rotational-nested-3-opt", "nested-in-disjoint-3-opt"],
    ["rotational-nested-2-opt", "rotational-nested-3-opt"],
    ["disjoint-2-opt", "overlapping-2-opt"],
]
OF_REVERSALS = sorted(
    {name for chain in CHAINS for name in chain if "insert" not in name and "overlap" not in name}
)


@pytest.mark.parametrize(("part", "whole"), sorted({pair for chain in CHAINS for pair in pairwise(chain)}))
def test_containment(part, whole):
    assert members(part, 8) <= members(whole, 8)


def test_overlapping_3_opt_contains_disjoint_3_opt():
    assert {canonical(tour) for tour in orders("disjoint", "3-opt", 9)} < members("overlapping-3-opt", 9)


def test_twisted_sequences_contain_all_but_the_overlapping_neighbourhoods():
    twisted = members("twisted-sequence", 8)
    assert all(members(name, 8) <= twisted for name in OF_REVERSALS)
    assert not members("overlapping-2-opt", 8) <= twisted
    assert not members("overlapping-3-opt", 8) <= twisted


def test_rotation_adds_no_twisted_tour():
    assert {canonical(tour) for tour in orders("combined", "reverse", 8)} == members("twisted-sequence", 8)


def test_twisted_sequences_contain_4_opt_but_not_5_opt():
    tours = {canonical((0, *rest)) for rest in permutations(range(1, 8))}
    assert min(len(edges(tour) - edges(range(8))) for tour in tours - members("twisted-sequence", 8)) == 5
    assert set(permutations(range(4))) - orders("combined", "reverse", 4) == {(1, 3, 0, 2), (2, 0, 3, 1)}


def test_rotational_pyramidal_contains_three_of_the_four_pure_3_opt_moves():
    size, pyramidal = 9, members("rotational-pyramidal", 9)
    for i, j, k in combinations(range(size), 3):
        a, b, rest = tuple(range(i, j)), tuple(range(j, k)), (*range(k, size), *range(i))
        if min(len(a), len(b), len(rest)) > 1:
            found = {
                (x, y): canonical(b[::y] + a[::x] + rest) in pyramidal for x, y in product((1, -1), repeat=2)
            }
            assert found == {(1, 1): False, (1, -1): True, (-1, 1): True, (-1, -1): True}
            assert canonical(a[::-1] + b[::-1] + rest) in pyramidal


def series(numerator, denominator, terms):
    """The coefficients of x, x^2, ... in a quotient of polynomials whose denominator starts with 1."""
    found = []
    for n in range(terms + 1):
        earlier = sum(factor * value for factor, value in zip(denominator[1:], found[::-1], strict=False))
        found.append((numerator[n] if n < len(numerator) else 0) - earlier)
    return found[1:]


def recurrence(rule, terms):
    found = [1, 1]
    while len(found) <= terms:
        found.append(rule(found, len(found)))
    return found[1:]


def counts(shape, kind, terms=8):
    if "3-opt" in kind:  # the thesis counts moves along a path, so leave the closing edge alone
        return [sum(order[-1] == n for order in orders(shape, kind, n + 1)) for n in range(1, terms + 1)]
    return [len(orders(shape, kind, n)) for n in range(1, terms + 1)]


RIGHT = {
    ("disjoint", "insert"): series([1, -1], [1, -2, 0, -1], 8),
    ("disjoint", "2-opt"): series([1, -1], [1, -2, 1, -1], 8),
    ("nested", "2-opt"): series([0, 1, -1], [1, -2], 8),
    ("nested-in-disjoint", "2-opt"): series([1, -2], [1, -3, 2, -1, 1], 8),
    ("disjoint-in-nested", "2-opt"): series([1, -3, 2, -1, 1], [1, -4, 5, -4, 4, -2, 1], 10),
    ("combined", "2-opt"): recurrence(
        lambda u, n: u[-1] + sum(u[i] * u[n - 2 - i] for i in range(n - 2)), 10
    ),
    ("disjoint", "reverse"): series([1, -1], [1, -2], 8),
    ("nested", "reverse"): [1, *series([0, 0, 2, -2], [1, -4, 2], 8)[1:]],
    ("nested-in-disjoint", "reverse"): series([1, -4, 2], [1, -5, 5, -1], 8),
    ("combined", "reverse"): recurrence(lambda u, n: u[-1] + sum(u[i] * u[n - i] for i in range(1, n)), 8),
    ("disjoint", "pure-3-opt"): series([1, -2, 1], [1, -3, 3, -1, -2, -2], 8),
    ("disjoint", "3-opt"): series([1, -2, 1], [1, -3, 3, -2, -1, -2], 8),
}

# The thesis's formula, then the right one.
WRONG = {
    ("nested", "insert"): (series([0, 1, -2], [1, -4, 1], 8), series([0, 1, -2], [1, -4, 2], 8)),
    ("nested-in-disjoint", "insert"): (
        series([1, -4, 1], [1, -5, 4, -1, 1], 8),
        series([1, -4, 2], [1, -5, 5, -1], 8),
    ),
    ("disjoint-in-nested", "insert"): (
        series([1, -4, 0, -1], [1, -5, 3, 1, 1, 1], 8),
        series([1, -5, 5, -3, 2], [1, -6, 9, -6, 5, 0, 1], 8),
    ),
    ("combined", "insert"): (
        recurrence(lambda u, n: u[-1] + u[-2] + 2 * sum(u[i] * u[n - 1 - i] for i in range(n - 2)), 8),
        recurrence(
            lambda u, n: u[-1] + sum((2 * u[i - 1] - u[i - 2]) * u[n - i] for i in range(2, n + 1)), 8
        ),
    ),
    ("disjoint-in-nested", "reverse"): (
        series([1, -5, 3, 2, -1], [1, -6, 7], 8),
        series([0, 1, -4, 1], [1, -6, 7], 8),
    ),
}


@pytest.mark.parametrize("family", RIGHT, ids="-".join)
def test_size_is_as_the_thesis_says(family):
    assert counts(*family, len(RIGHT[family])) == RIGHT[family]


@pytest.mark.parametrize("family", WRONG, ids="-".join)
def test_size_where_the_thesis_slips(family):
    printed, right = WRONG[family]
    assert counts(*family) == right != printed


def test_sizes_of_the_pyramidal_and_restricted_neighbourhoods():
    for size in range(3, 11):
        assert len(set(pyramids(size))) == 2 ** (size - 1)
        assert len(members("pyramidal", size)) == 2 ** (size - 3)
        assert len(restricted(size)) == 2 ** (size // 2 - 1)
    found = [len(members("nested-2-opt-in-pyramidal", size)) for size in range(3, 11)]
    assert found == series([0, 1, 1], [1, -2, -1], 8)  # it grows as (1 + sqrt 2)^n
    assert found[-1] / found[-2] == pytest.approx(2.414, abs=1e-3)  # where the thesis has 2.29
