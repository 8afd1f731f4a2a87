"""Several salesmen: their flags and methods."""

from permopt.catalogue._common import HELD_KARP, RAMESH, auto, lexisearches, with_default
from permopt.core.registry import Method, Option, Problem, count, counts

PROBLEM = Problem(
    name="salesmen",
    class_name="Salesmen",
    help="Several salesmen: routes from the first city that share out the others",
    flags=(
        Option("salesmen", "the number of salesmen, each of whom visits at least one city", count),
        Option("sizes", "2,3: the number of cities for each salesman", counts),
        Option("objective", "what to minimise of the routes", choices=("total", "longest", "spread")),
    ),
    starts=("annealing",),
    methods=(
        auto("salesmen", "One giant tour by branch and cut, or annealing and then lexisearch or DP"),
        *lexisearches("salesmen", ("strong", "assignment", "thesis"), f"{RAMESH}, 4.3"),
        Method(
            "dp",
            "exact",
            "permopt.exact.salesmen.dp:solve",
            "The best route for every set of cities, then the best partition",
            f"{HELD_KARP}, 1.4",
        ),
        *with_default(
            Method(
                "mip:route-cuts",
                "mip",
                "permopt.models.salesmen.route_cuts:RouteCuts",
                "Arcs for each route, with subtour cuts added in rounds",
                f"{RAMESH}, 3.7.1 and 4.2",
            )
        ),
        Method(
            "mip:mtz",
            "mip",
            "permopt.models.salesmen.mtz:Mtz",
            "The same, with a step for each city in place of cuts",
            "Miller, Tucker and Zemlin 1960",
        ),
        *with_default(
            Method(
                "cp:circuits", "cp", "permopt.models.salesmen.circuits:Circuits", "A circuit for each route"
            )
        ),
        Method(
            "annealing",
            "heuristic",
            "permopt.heuristics.salesmen.annealing:solve",
            "Simulated annealing of the routes, joined into one tour",
            "Kirkpatrick, Gelatt and Vecchi 1983",
        ),
        Method(
            "split",
            "heuristic",
            "permopt.heuristics.salesmen.splitting:solve",
            "One Lin-Kernighan tour, cut into routes: for inputs too large for a matrix",
            "Beasley 1983",
            takes_start=False,
        ),
    ),
)
