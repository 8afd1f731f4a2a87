"""Refuses NUMBA_DISABLE_JIT. Kernels use machine instructions that have no interpreted form."""

from __future__ import annotations

import os
from typing import Any, NoReturn

from permopt.core.errors import InputError


def refuse_to_interpret(*_: Any, **__: Any) -> NoReturn:
    raise InputError("NUMBA_DISABLE_JIT is set, and permopt's kernels run only when compiled; unset it")


def check_jit() -> None:
    """Read the variable as Numba does, without the cost of importing Numba."""
    try:
        disabled = int(os.environ.get("NUMBA_DISABLE_JIT", 0))
    except ValueError:
        return
    if disabled:
        refuse_to_interpret()
