"""The quadratic assignment problem: its flags and methods."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from permopt.catalogue._common import RAMESH, auto, lexisearches, with_default
from permopt.core.registry import Method, Option, Problem, count

_ADAMS_JOHNSON = "Adams and Johnson 1994"


def _sites(given: Any) -> list[tuple[str, str]]:
    items = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    pairs = [item.rsplit("=", 1) if isinstance(item, str) else item for item in items]
    return [(str(facility), str(site)) for facility, site in pairs]


PROBLEM = Problem(
    name="qap",
    class_name="Qap",
    help="Quadratic assignment: sites for facilities, with the least total of flow times distance",
    flags=(
        Option("distances", "the table of distances between sites, for a table of flows", is_file=True),
        Option("fix", "FACILITY=SITE, a facility that must be at a site", _sites, repeats=True),
    ),
    endings=(".dat",),
    starts=("tabu",),
    methods=(
        auto("qap", "Branch and bound from a tabu search's assignment"),
        Method(
            "branch-and-bound",
            "exact",
            "permopt.exact.qap.branch_and_bound:solve",
            "A dual bound that strengthens Gilmore and Lawler's, with reduced-cost fixing and symmetry",
            f"{RAMESH}, 6.4.1; {_ADAMS_JOHNSON}",
        ),
        *with_default(
            Method(
                "mip:adams-johnson",
                "mip",
                "permopt.models.qap.mip:AdamsJohnson",
                "A linearisation with a variable for each two placings that have a flow",
                _ADAMS_JOHNSON,
            )
        ),
        Method("cp", "cp", "permopt.models.qap.cp:Sites", "A site for each facility, and a table a pair"),
        *lexisearches("qap", bounds=("gilmore-lawler", "thesis"), source=f"{RAMESH}, 6.5-6.6"),
        Method(
            "tabu",
            "heuristic",
            "permopt.heuristics.qap.tabu:solve",
            "Robust tabu search over swaps",
            "Taillard 1991",
            (Option("moves", "how many swaps to make", count),),
        ),
    ),
)
