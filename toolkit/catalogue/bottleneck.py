"""The bottleneck tour: its methods."""

from permopt.catalogue._common import RAMESH, auto, lexisearches, with_default
from permopt.core.registry import Method, Problem

PROBLEM = Problem(
    name="bottleneck",
    class_name="Bottleneck",
    help="Bottleneck tour: the tour whose longest arc is shortest",
    starts=("rotations",),
    methods=(
        auto("bottleneck", "The threshold method, with CP-SAT for the steps that rotations leave open"),
        Method(
            "threshold",
            "exact",
            "permopt.exact.bottleneck.threshold:solve",
            "Bisection from a connectivity bound, with a heuristic or exact tour at each step",
            "Garfinkel and Gilbert 1978",
        ),
        *lexisearches("bottleneck", ("strong", "thesis"), f"{RAMESH}, 4.5"),
        *with_default(
            Method(
                "mip:assignment-cuts",
                "mip",
                "permopt.models.bottleneck.assignment_cuts:AssignmentCuts",
                "The assignment model with subtour cuts, under a ceiling on every arc",
                f"{RAMESH}, 3.7.1 and 4.5",
            )
        ),
        Method(
            "mip:mtz",
            "mip",
            "permopt.models.bottleneck.mtz:Mtz",
            "The same, with a step for each city in place of cuts",
            "Miller, Tucker and Zemlin 1960",
        ),
        *with_default(
            Method(
                "cp:circuit", "cp", "permopt.models.bottleneck.circuit:Circuit", "A circuit under a ceiling"
            )
        ),
        Method(
            "rotations",
            "heuristic",
            "permopt.heuristics.bottleneck.rotations:solve",
            "Bisection, with a tour sought by rotating paths in the graph of short arcs",
            "Pósa 1976",
        ),
    ),
)
