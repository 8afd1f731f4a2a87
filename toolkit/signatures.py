"""What `read` returns for each problem, for editors and type checkers. Nothing imports this at run time."""

from __future__ import annotations

from typing import Any, Literal, overload

from permopt import reading
from permopt.instances.balancing import Balancing
from permopt.instances.base import Instance
from permopt.instances.binpacking import BinPacking
from permopt.instances.bottleneck import Bottleneck
from permopt.instances.junction import Junction
from permopt.instances.lop import Lop
from permopt.instances.mwcs import Mwcs
from permopt.instances.qap import Qap
from permopt.instances.salesmen import Salesmen
from permopt.instances.scheduling import Scheduling
from permopt.instances.seriation import Seriation
from permopt.instances.sop import Sop
from permopt.instances.tsp import Tsp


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
def read(
    file: Any,
    /,
    problem: str | None = None,
    *,
    column: Any = None,
    ignore: Any = None,
    sheet: str | None = None,
    **options: Any,
) -> Instance: ...
def read(file: Any, /, problem: str | None = None, **options: Any) -> Any:
    """Read an instance from a file or a data frame. `Result.from_dict` is the typed way to open a result."""
    return reading.read(file, problem, **options)
