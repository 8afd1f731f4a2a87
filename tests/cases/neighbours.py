"""The members of each exponential neighbourhood of 0, 1, ..., n - 1, from its definition in words.

Nothing here is a recurrence: sets of moves are listed, filtered by how they lie, and carried out.
"""

from functools import cache
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple


class Move(NamedTuple):
    """It uses up the elements `used`, and spans those from the first of them to the last."""

    first: int
    last: int
    used: tuple
    kind: str


def within(inner, outer):
    return inner != outer and outer.first <= inner.first and inner.last <= outer.last


def apart(one, other):
    return one.last < other.first or other.last < one.first


def in_a_hole(inner, outer):
    return within(inner, outer) and not any(inner.first <= used <= inner.last for used in outer.used)


def laminar(one, other):
    return apart(one, other) or in_a_hole(one, other) or in_a_hole(other, one)


def families(moves, compatible, chosen=()):
    yield chosen
    for index, move in enumerate(moves):
        yield from families(
            [m for m in moves[index + 1 :] if compatible(move, m)], compatible, (*chosen, move)
        )


def side_by_side(family):
    """The pairs of moves that are apart, and not merely in different holes of one 3-opt move."""
    for one, other in combinations(sorted(family), 2):
        over = [move for move in family if within(one, move) and within(other, move)]
        if apart(one, other) and not any(
            one.last < used < other.first for move in over for used in move.used
        ):
            yield one, other, over


def holders(family):
    return [move for move in family if any(within(other, move) for other in family)]


SHAPES = {
    "disjoint": lambda family: not holders(family),
    "nested": lambda family: not any(side_by_side(family)),
    "nested-in-disjoint": lambda family: not any(over for _, _, over in side_by_side(family)),
    "disjoint-in-nested": lambda family: not any(side_by_side(holders(family))),
    "combined": lambda family: True,
}


def carried_out(size, family):
    """Innermost first, each on the positions that it spans."""
    order = list(range(size))
    for first, last, used, kind in sorted(family, key=lambda move: move.last - move.first):
        if kind in ("forward", "backward"):
            order.insert(*((last, order.pop(first)) if kind == "forward" else (first, order.pop(last))))
        elif kind == "reverse":
            order[first : last + 1] = order[first : last + 1][::-1]
        else:  # edge e follows position e
            a, b = order[first + 1 : used[1] + 1], order[used[1] + 1 : last + 1]
            sections = {"A": a, "B": b, "a": a[::-1], "b": b[::-1]}
            order[first + 1 : last + 1] = [city for letter in kind for city in sections[letter]]
    return tuple(order)


def edges(tour):
    return {frozenset(edge) for edge in pairwise((*tour, tour[0]))}


@cache
def moves_of(kind, size):
    pairs = list(combinations(range(size), 2))
    if kind == "insert":
        return [Move(i, j, (used,), way) for i, j in pairs for used, way in ((i, "forward"), (j, "backward"))]
    if kind == "reverse":
        return [Move(i, j, (), "reverse") for i, j in pairs]
    if kind == "2-opt":
        return [Move(i, j, (i, j), "a") for i, j in pairs if j - i > 1]
    if kind == "3-opt":
        return moves_of("2-opt", size) + moves_of("pure-3-opt", size)
    every = [
        Move(t[0], t[2], t, way) for t in combinations(range(size), 3) for way in ("ab", "bA", "Ba", "BA")
    ]
    return [move for move in every if len(edges(carried_out(size, [move])) - edges(range(size))) == 3]


@cache
def orders(shape, kind, size):
    """Without rotation, and before equal tours are merged."""
    every = families(moves_of(kind, size), laminar)
    return {carried_out(size, family) for family in every if SHAPES[shape](family)}


def rotations(tours, size):
    return {tuple((city + turn) % size for city in tour) for tour in tours for turn in range(size)}


def canonical(tour, directed=False):
    tour = tour[tour.index(0) :] + tour[: tour.index(0)]
    return tour if directed else min(tour, (0, *tour[:0:-1]))


def pyramids(size):
    for rises in product((True, False), repeat=size - 1):
        up, down = ([city for city in range(size - 1) if rises[city] == side] for side in (True, False))
        yield (*up, size - 1, *down[::-1])


def nested_in_pyramids(size):
    """Each section whose edges the pyramidal tour keeps may hold nested 2-opt moves."""
    for tour in pyramids(size):
        kept = edges(tour)
        cuts = [0, *(city for city in range(1, size) if {city - 1, city} not in kept), size]
        choices = [
            [
                [start + city for city in order]
                for order in orders("nested", "2-opt", end - start)
                if order[-1] == end - start - 1
            ]
            for start, end in pairwise(cuts)
        ]
        for sections in product(*choices):
            renamed = [city for section in sections for city in section]
            yield tuple(renamed[city] for city in tour)


def reconnected(size, broken, joined):
    """The tour left after exchanging edges, which must be a single one."""
    links = [(edge, (edge + 1) % size) for edge in range(size) if edge not in broken]
    links += [(a % size, b % size) for a, b in joined]
    tour = [0]
    while links:
        link = next(link for link in links if tour[-1] in link)
        links.remove(link)
        tour.append(sum(link) - tour[-1])
    assert sorted(tour[1:]) == list(range(size))
    return tuple(tour[:-1])


def two_opt_chains(broken):
    """The new edges of 3k or 3k + 1 overlapping 2-opt moves on these edges."""
    count = len(broken) // 2
    if len(broken) % 2 == 0 and count % 3 != 2:
        firsts, lasts = [broken[0], *broken[1:-1:2]], [*broken[2:-1:2], broken[-1]]
        yield [edge for a, b in zip(firsts, lasts, strict=True) for edge in ((a, b), (a + 1, b + 1))]


def three_opt_chains(broken):
    """The same for 3-opt moves, with the thesis's types 1 to 6 and its table of which may follow which."""
    if len(broken) % 3:
        return
    dealt = list(broken)
    for seam in range(3, len(broken), 3):  # a move starts just before the previous one ends
        dealt[seam - 1], dealt[seam] = dealt[seam], dealt[seam - 1]
    for types in product((1, 2, 3, 5, 6), repeat=len(broken) // 3):
        if all(later in (2, 5) or earlier in (3, 6) for earlier, later in pairwise(types)):
            joined = []
            for number, kind in enumerate(types):
                a, b, c = (edge + 1 for edge in dealt[3 * number : 3 * number + 3])
                joined += {
                    1: [(a - 1, b - 1), (a, c - 1), (b, c)],
                    2: [(a - 1, c - 1), (b, a), (b - 1, c)],
                    3: [(a - 1, b), (c - 1, b - 1), (a, c)],
                }.get(kind, [(a - 1, b), (c - 1, a), (b - 1, c)])
            yield joined


def overlaps(size, chains):
    def groups(broken):
        if not broken:
            yield []
        for cut in range(2, len(broken) + 1):
            yield from (head + tail for head in chains(broken[:cut]) for tail in groups(broken[cut:]))

    for count in range(size + 1):
        for broken in combinations(range(size), count):
            yield from (reconnected(size, broken, joined) for joined in groups(broken))


def balas_tours(size, k):
    for rest in permutations(range(1, size)):
        if all(earlier < later + k for earlier, later in combinations(rest, 2)):
            yield (0, *rest)


def restricted(size):
    centred = [move for move in moves_of("2-opt", size) if move.first + move.last == size - 2]
    return {carried_out(size, family) for family in families(centred, laminar)}


_SPECIAL = {
    "restricted-nested-2-opt": restricted,
    "twisted-sequence": lambda size: rotations(orders("combined", "reverse", size), size),
    "disjoint-reverse": lambda size: {tour for tour in orders("disjoint", "reverse", size) if tour[0] == 0},
    "rotational-disjoint-reverse": lambda size: rotations(_SPECIAL["disjoint-reverse"](size), size),
    "pyramidal": pyramids,
    "rotational-pyramidal": lambda size: rotations(list(pyramids(size)), size),
    "nested-2-opt-in-pyramidal": nested_in_pyramids,
    "nested-in-disjoint-3-opt": lambda size: rotations(orders("nested-in-disjoint", "3-opt", size), size),
    "overlapping-2-opt": lambda size: overlaps(size, two_opt_chains),
    "overlapping-3-opt": lambda size: overlaps(size, three_opt_chains),
}


@cache
def members(name, size, directed=False, k=6):
    """Orders for the inserts; otherwise tours from city 0, in one direction unless `directed`."""
    if name == "balas":
        found = balas_tours(size, k)
    elif name in _SPECIAL:
        found = _SPECIAL[name](size)
    else:
        kind = next(
            kind for kind in ("insert", "reverse", "2-opt", "pure-3-opt", "3-opt") if name.endswith(kind)
        )
        found = orders(name.removesuffix(f"-{kind}").replace("rotational-", ""), kind, size)
        if kind == "insert":
            return found
        found = rotations(found, size) if "rotational" in name else found
    return {canonical(tour, directed) for tour in found}
