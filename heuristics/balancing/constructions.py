"""Lines built one station at a time, from either end."""

from __future__ import annotations

from permopt.core.containers.bit_sets import set_sizes
from permopt.core.search import Search
from permopt.exact.balancing.branch_and_bound import tree_makers
from permopt.exact.balancing.cycle_search import BULK
from permopt.exact.balancing.cycles import bisect, either_way
from permopt.exact.balancing.line import BACK, FRONT, Line, greedy_stations, line_bound, line_of
from permopt.exact.schemes.cyclic_search import widening_beams
from permopt.instances.balancing import Balancing


def priority_rules(instance: Balancing, search: Search) -> None:
    apply_rules(instance, search, line_of(instance))


def apply_rules(instance: Balancing, search: Search, line: Line) -> None:
    """Fill stations by longest time, by longest time with the tail, and by most followers."""
    for end in (FRONT, BACK):
        for priorities in (line.times, line.times + line.tails[end], set_sizes(line.later[end])):
            stations = greedy_stations(line, end, priorities)
            if stations.max() + 1 < search.cost:
                search.offer(instance.stations(stations if end == FRONT else -stations))
            search.check()


def beam(instance: Balancing, search: Search, width: int | None = None) -> None:
    if instance.most_stations:
        either_way(priority_rules)(instance, search)
        beams_on_cycles(instance, search, width)
        return
    line = line_of(instance)
    apply_rules(instance, search, line)
    search.prove(line_bound(line))
    widening_beams(search, tree_makers(instance, line), width)


def beams_on_cycles(instance: Balancing, search: Search, width: int | None) -> None:
    """Bisect the cycle with beams of 1, 4, 16, ... nodes, up to `width` or else for all the time."""

    def sweep(fixed: Balancing, part: Search, nodes: int) -> None:
        for make_tree in tree_makers(fixed, line_of(fixed), bulk=BULK):
            make_tree().run(part, beam=nodes)

    widest, nodes = width or min(search.rounds(32), 1 << 20), 0
    while nodes < widest and not search.stopped:
        nodes = min(max(1, 4 * nodes), widest)
        bisect(instance, search, sweep, nodes=nodes)
