"""The public names, for editors and type checkers, and for `__init__.py`, which reads the `as` lines."""

from typing import Any, Literal, overload

from permopt.core.errors import InputError as InputError
from permopt.core.errors import InputWarning as InputWarning
from permopt.core.result import Result as Result
from permopt.generating import generate as generate
from permopt.heuristics.neighbourhoods import neighbourhoods as neighbourhoods
from permopt.instances.balancing import Balancing as Balancing
from permopt.instances.base import Instance
from permopt.instances.binpacking import BinPacking as BinPacking
from permopt.instances.bottleneck import Bottleneck as Bottleneck
from permopt.instances.junction import Junction as Junction
from permopt.instances.lop import Lop as Lop
from permopt.instances.mwcs import Mwcs as Mwcs
from permopt.instances.qap import Qap as Qap
from permopt.instances.salesmen import Salesmen as Salesmen
from permopt.instances.scheduling import Scheduling as Scheduling
from permopt.instances.sequencing import FORBIDDEN as FORBIDDEN
from permopt.instances.sequencing import Sequencing as Sequencing
from permopt.instances.seriation import Seriation as Seriation
from permopt.instances.sop import Sop as Sop
from permopt.instances.tsp import Tsp as Tsp
from permopt.instances.tsptw import Tsptw as Tsptw
from permopt.lookup import methods as methods
from permopt.plots.drawing import plot as plot
from permopt.plots.drawing import plot_progress as plot_progress
from permopt.plugins import heuristic as heuristic
from permopt.solving import evaluate as evaluate
from permopt.solving import formulate as formulate
from permopt.solving import solve as solve
from permopt.studies.comparing import compare as compare
from permopt.studies.study import Study as Study
from permopt.writing import write as write

__version__: str

@overload
def read(file: Any, /, problem: Literal["balancing"], **options: Any) -> Balancing: ...
@overload
def read(file: Any, /, problem: Literal["binpacking"], **options: Any) -> BinPacking: ...
@overload
def read(file: Any, /, problem: Literal["bottleneck"], **options: Any) -> Bottleneck: ...
@overload
def read(file: Any, /, problem: Literal["junction"], **options: Any) -> Junction: ...
@overload
def read(file: Any, /, problem: Literal["lop"], **options: Any) -> Lop: ...
@overload
def read(file: Any, /, problem: Literal["mwcs"], **options: Any) -> Mwcs: ...
@overload
def read(file: Any, /, problem: Literal["qap"], **options: Any) -> Qap: ...
@overload
def read(file: Any, /, problem: Literal["salesmen"], **options: Any) -> Salesmen: ...
@overload
def read(file: Any, /, problem: Literal["scheduling"], **options: Any) -> Scheduling: ...
@overload
def read(file: Any, /, problem: Literal["seriation"], **options: Any) -> Seriation: ...
@overload
def read(file: Any, /, problem: Literal["sop"], **options: Any) -> Sop: ...
@overload
def read(file: Any, /, problem: Literal["tsp"], **options: Any) -> Tsp: ...
@overload
def read(file: Any, /, problem: Literal["tsptw"], **options: Any) -> Tsptw: ...
@overload
def read(
    file: Any,
    /,
    problem: str | None = None,
    *,
    column: Any = None,
    ignore: Any = None,
    sheet: str | None = None,
    **options: Any,
) -> Instance:
    """Read an instance from a file or a data frame. `Result.from_dict` is the typed way to open a result."""
