"""Packs instances and users' functions for another process, which may not have the user's files."""

from __future__ import annotations

import site
import sys
import sysconfig
import threading
from contextlib import suppress
from types import ModuleType
from typing import Any

import cloudpickle

from permopt.core.errors import InputError

_registry_lock = threading.Lock()


def pack(thing: Any) -> bytes:
    """A user's own modules go by value; installed ones go by name."""
    with _registry_lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in _own_modules() if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(Exception):  # by name is still good on this machine
                return bytes(cloudpickle.dumps(thing))
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(f"a function of yours cannot be sent to a worker process: {error}") from error


def _own_modules() -> list[ModuleType]:
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and module.__name__ == name
        and name.partition(".")[0] != "permopt"
        and str(vars(module).get("__file__")).endswith(".py")
        and not str(module.__file__).startswith(installed)
    ]
