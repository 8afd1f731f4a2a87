"""Array types and the one infinity that all engines share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

# An order, assignment or node set is an `Ints`; groups are a list of them.
Solution: TypeAlias = Any

# Instances keep every total below MAX_TOTAL, so three infinities and a total still fit int64.
INFINITY = 2**61
MAX_TOTAL = 2**59
