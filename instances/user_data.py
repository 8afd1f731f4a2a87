"""An instance's numbers as plug-ins see them: the user's own, in arrays that cannot be written to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from permopt.core.types import INFINITY, Array

_PAIRS = ("before", "fix", "fixed_edges", "edges")
_DEFAULTS: dict[str, dict[str, Any]] = {  # of the fields that the JSON form leaves out
    "tsp": {"path": False, "start": None, "end": None, "visit": None}
    | dict.fromkeys(("headquarters", "fix", "before", "fixed_edges"), []),
    "qap": {"fix": []},
}


class UserData(Mapping[str, Any]):
    """The fields of the JSON form, each in one shape. A dense matrix is made when it is first asked for."""

    def __init__(self, instance: Any) -> None:
        self._instance = instance
        fields = dict(instance.to_data())
        fields.pop("size", None)
        self._dense = (
            "weights" if instance.problem == "lop" else "matrix" if hasattr(instance, "costs") else None
        )
        if "wins" in fields:
            fields["weights"] = fields.pop("wins")
        if self._dense == "matrix":
            fields.pop("matrix", None)
        if self._dense:
            fields.setdefault(self._dense, None)
        defaults = _DEFAULTS.get(instance.problem, {})
        if instance.problem == "salesmen":
            defaults = {"salesmen": instance.salesmen, "sizes": None}
        fields |= {key: value for key, value in defaults.items() if key not in fields}
        self._fields = {key: _as_array(key, value) for key, value in fields.items()}

    def __getitem__(self, key: str) -> Any:
        if key == self._dense and self._fields[key] is None:
            self._fields[key] = _as_array(key, self._matrix())
        return self._fields[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __contains__(self, key: object) -> bool:
        return key in self._fields

    def __repr__(self) -> str:
        return f"<data: {', '.join(self)}>"

    def _matrix(self) -> Array:
        instance = self._instance
        if self._dense == "weights":
            tails, heads, _ = instance.arcs[1:]
            values = np.array([weight for _, _, weight in self._fields["arcs"]])
            matrix = np.zeros((instance.size, instance.size), dtype=values.dtype)
            np.add.at(matrix, (tails, heads), values)
        else:
            matrix = instance.costs.own_matrix()
            if not instance.costs.complete:
                matrix = np.where(instance.costs.matrix == INFINITY, np.inf, matrix)
        np.fill_diagonal(matrix, 0)
        return matrix


def _as_array(key: str, value: Any) -> Any:
    if key == "arcs":
        return tuple(map(tuple, value))
    if not isinstance(value, list | np.ndarray) or any(isinstance(entry, str) for entry in value[:1]):
        return tuple(value) if isinstance(value, list) else value
    array = np.array(value, dtype=None if len(value) else np.int64)
    array = array.reshape(-1, 2) if key in _PAIRS else array
    array.flags.writeable = False
    return array
