"""Keeps compiled kernels on disk, one file each, named by a hash of everything they were built from.

Numba's own cache misses a changed callee in another file, shares an index between processes and
fails on a damaged file. Here an edit changes the name, writes are atomic, and any file that does
not load is compiled again.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from permopt.core.clock import thread_clock
from permopt.core.files import write_whole

_IMPORT = re.compile(r"^from (permopt[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CONSTANT = re.compile(r"\b[A-Z][A-Z_0-9]+\b")
_DIGEST_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    if chosen := os.environ.get("PERMOPT_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base)) / "permopt"


@cache
def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_text(encoding="utf-8") if file else ""


@cache
def _inputs(module: str) -> list[str]:
    """The modules from which this one can take kernels or constants."""
    found = []
    for origin, names in _IMPORT.findall(_source(module)):
        for target in (origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))):
            if target in sys.modules and (
                _CONSTANT.search(names) or re.search(r"numba|core\.compile", _source(target))
            ):
                found.append(target)
    return found


def _sources_behind(modules: set[str]) -> list[str]:
    pending = list(modules)
    while pending:
        fresh = set(_inputs(pending.pop())) - modules
        modules = modules | fresh
        pending += fresh
    return [_source(module) for module in sorted(modules)]


def _records(argument_types: Any) -> Iterator[type]:
    """The NamedTuple classes in a signature: their methods are compiled into the kernel."""
    for argument in argument_types:
        if isinstance(argument, numba.types.BaseNamedTuple):
            yield argument.instance_class
        if isinstance(argument, numba.types.BaseTuple):
            yield from _records(argument.types)


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        _source(function.__module__)  # read now, before an upgrade can replace the file

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = getattr(signature, "args", signature)
        records = [record.__module__ for record in _records(arguments)]
        settings = (numba.__version__, sys.version, numba.config.BOUNDSCHECK, int(numba.config.OPT))
        sources = _sources_behind({self._function.__module__, *records})
        key = repr((arguments, records, settings, codegen.magic_tuple(), sources))
        name = f"{self._function.__module__}.{self._function.__name__}"
        return cache_folder() / f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that loading needs; a full refresh takes half a second
        with suppress(OSError):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        if clock := thread_clock():
            clock.compiled = True
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps(cres._reduce())
        with suppress(OSError):  # without a writable cache, every process compiles for itself
            cache_folder().mkdir(parents=True, exist_ok=True, mode=0o700)
            write_whole(self._path(sig, cres.codegen), hashlib.sha256(payload).digest() + payload)
