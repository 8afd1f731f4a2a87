"""Where compiled kernels are kept. Loading one runs its code, so nobody else may be able to write there."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from permopt.core.errors import InputWarning
from permopt.core.private_files import Exposed, private_folder

_refused: set[Path] = set()


def cache_folder() -> Path:
    if chosen := os.environ.get("PERMOPT_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base)) / "permopt"


def trusted_cache_folder() -> Path | None:
    """The folder, made if need be. None if it cannot be made, or, with one warning, cannot be trusted."""
    folder = cache_folder()
    try:
        return private_folder(folder)
    except OSError:
        return None
    except Exposed as cause:
        if folder not in _refused:
            _refused.add(folder)
            warnings.warn(
                f"the kernel cache {folder} is not used, so every run compiles again: {cause}. "
                "Set PERMOPT_CACHE to a new folder that only you can write, or make that one yours alone "
                "(chown, chmod go-w) and empty the cache",
                InputWarning,
                stacklevel=1,
            )
        return None
