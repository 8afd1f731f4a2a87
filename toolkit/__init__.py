"""Sequencing and assignment problems, solved to proven optimality.

The names in `__all__` are the public interface; every module below this one is internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

# Loaded on first use, so that importing permopt costs next to nothing.
_HOMES = {
    "InputError": "core.errors",
    "Result": "core.result",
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

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'permopt' has no attribute {name!r}")
        return getattr(_import_module(f"permopt.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
