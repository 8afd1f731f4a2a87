"""A first order by correspondence analysis: each row lies at the mean of its columns, and the reverse."""

from __future__ import annotations

import numpy as np

from permopt.core.types import Ints
from permopt.exact.seriation.reduction import layers_from
from permopt.instances.seriation import Seriation

_MOST_FOR_EIGENVECTORS = 400
_STEPS = 2000
_WORK = 2 * 10**7


def averaged_order(table: Seriation) -> Ints:
    """The table has no empty row or column."""
    rows, columns = np.nonzero(table.present)
    row_marks, column_marks = np.bincount(rows), np.bincount(columns)
    if table.size <= _MOST_FOR_EIGENVECTORS:
        scaled = table.present / np.sqrt(np.outer(row_marks, column_marks))
        places = np.linalg.eigh(scaled @ scaled.T)[1][:, -2] / np.sqrt(row_marks)
        return np.argsort(places.round(9), kind="stable")
    # Averaging alone is slow to untangle a long band, so start from the steps out of a far row.
    places = _steps_from(table, int(_steps_from(table, 0).argmax())).astype(float)
    for _ in range(min(_STEPS, _WORK // len(rows))):
        centres = np.bincount(columns, places[rows]) / column_marks
        places = np.bincount(rows, centres[columns]) / row_marks
        places = (places - places.mean()) / (places.std() or 1)
    return np.argsort(places, kind="stable")


def _steps_from(table: Seriation, row: int) -> Ints:
    steps = np.zeros(table.size, dtype=np.int64)
    for step, layer in enumerate(layers_from(table.present, row)):
        steps[layer] = step
    return steps
