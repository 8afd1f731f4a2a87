"""Sequencing and assignment problems, solved to proven optimality.

The names in `__all__` are the public interface; every module below this one is internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

# Loaded on first use, so that importing permopt costs next to nothing.
_HOMES = {
    "InputError": "core.errors",
    "InputWarning": "core.errors",
    "Result": "core.result",
    "evaluate": "solving",
    "formulate": "solving",
    "heuristic": "plugins",
    "methods": "lookup",
    "read": "reading",
    "solve": "solving",
    "write": "writing",
    "generate": "generating",
    "Study": "studies.study",
    "plot": "plots.drawing",
    "plot_progress": "plots.drawing",
    "compare": "studies.comparing",
    "neighbourhoods": "heuristics.neighbourhoods",
    "Balancing": "instances.balancing",
    "BinPacking": "instances.binpacking",
    "Bottleneck": "instances.bottleneck",
    "Junction": "instances.junction",
    "Lop": "instances.lop",
    "Mwcs": "instances.mwcs",
    "Qap": "instances.qap",
    "Salesmen": "instances.salesmen",
    "Scheduling": "instances.scheduling",
    "Seriation": "instances.seriation",
    "Sop": "instances.sop",
    "Tsp": "instances.tsp",
}
__all__ = list(_HOMES)

if _TYPE_CHECKING:
    from permopt.core.errors import InputError as InputError
    from permopt.core.errors import InputWarning as InputWarning
    from permopt.core.result import Result as Result
    from permopt.generating import generate as generate
    from permopt.heuristics.neighbourhoods import neighbourhoods as neighbourhoods
    from permopt.instances.balancing import Balancing as Balancing
    from permopt.instances.binpacking import BinPacking as BinPacking
    from permopt.instances.bottleneck import Bottleneck as Bottleneck
    from permopt.instances.junction import Junction as Junction
    from permopt.instances.lop import Lop as Lop
    from permopt.instances.mwcs import Mwcs as Mwcs
    from permopt.instances.qap import Qap as Qap
    from permopt.instances.salesmen import Salesmen as Salesmen
    from permopt.instances.scheduling import Scheduling as Scheduling
    from permopt.instances.seriation import Seriation as Seriation
    from permopt.instances.sop import Sop as Sop
    from permopt.instances.tsp import Tsp as Tsp
    from permopt.lookup import methods as methods
    from permopt.plots.drawing import plot as plot
    from permopt.plots.drawing import plot_progress as plot_progress
    from permopt.plugins import heuristic as heuristic
    from permopt.signatures import read as read
    from permopt.solving import evaluate as evaluate
    from permopt.solving import formulate as formulate
    from permopt.solving import solve as solve
    from permopt.studies.comparing import compare as compare
    from permopt.studies.study import Study as Study
    from permopt.writing import write as write
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'permopt' has no attribute {name!r}")
        return getattr(_import_module(f"permopt.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
