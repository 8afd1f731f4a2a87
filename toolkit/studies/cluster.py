"""Runs on a Dask cluster. Each Dask worker keeps worker processes of its own, as a local study does."""

from __future__ import annotations

import inspect
import pickle
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from itertools import islice
from typing import Any

from permopt.core.errors import InputError
from permopt.studies import visitor
from permopt.studies.plan import Run
from permopt.studies.processes import Pool

_CONNECTING_SECONDS = 15
_LEAST_SUBMITTED = 64  # the scheduler holds each submitted run's instance, so not all go at once

_pools: dict[int, Pool] = {}
_lock = threading.Lock()


class _OtherVersion(InputError):
    """Workers whose permopt is not the study's."""


def make_run(run: Run) -> dict[str, Any]:
    with _lock:
        if run.limits.threads not in _pools:
            _pools[run.limits.threads] = Pool(run.limits.threads)
    return _pools[run.limits.threads].make(run)


@cache
def _visitor_text() -> str:
    return inspect.getsource(visitor)


def _visit(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """A call of one of `visitor`'s functions that unpickles without permopt, under any version of Python."""
    names = {"text": _visitor_text(), "arguments": arguments}
    return partial(eval, f"exec(text, globals()) or {function.__name__}(*arguments)", names)


def _refuse_others(client: Any, own: str, found: Mapping[str, str]) -> None:
    """`found` is what workers have, by their addresses."""
    if others := sorted(address for address in found if found[address] != own):
        workers, faults = client.sync(client.scheduler.identity)["workers"], []
        for address in others:
            name = workers.get(address, {}).get("name", address)
            title = address if name == address else f"{name} at {address}"
            faults.append(f"the worker {title} has {found[address]}")
        raise _OtherVersion(
            f"this study runs {own}, but {'; '.join(faults)}. Install the same permopt everywhere and "
            "restart what had another; the same study again does what is missing"
        )


def run_on_cluster(runs: Sequence[Run], cluster: Any) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Each run with its record, as it finishes. Dask repeats the runs of a worker that it loses."""
    try:
        import distributed
    except ImportError:
        raise InputError("a cluster needs Dask: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        client = cluster
        if not isinstance(cluster, distributed.Client):
            try:
                client = stack.enter_context(
                    distributed.Client(cluster, timeout=_CONNECTING_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError, TypeError) as error:
                raise InputError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None
        waiting, own = iter(runs), visitor.installed()
        submitted: dict[Any, Run] = {}
        finishing = distributed.as_completed(loop=client.loop)
        try:
            # Each run checks its worker again, which covers those that join later or do not answer now.
            _refuse_others(client, own, client.run(_visit(visitor.installed), on_error="ignore"))
            while True:
                room = max(_LEAST_SUBMITTED, 2 * sum(client.nthreads().values())) - len(submitted)
                for run in islice(waiting, max(room, 0)):
                    future = client.submit(_visit(visitor.make_if_same, own, pickle.dumps(run)), pure=False)
                    submitted[future] = run
                    finishing.add(future)
                if not submitted:
                    return
                future = next(finishing)
                run, outcome = submitted.pop(future), future.result()
                if isinstance(outcome, tuple):
                    _refuse_others(client, own, dict([outcome]))
                yield run, outcome
        except _OtherVersion as error:
            raise InputError(str(error)) from None
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(
                f"the cluster failed ({cause}); the same study again does what is missing"
            ) from error
        finally:
            if submitted and client.status == "running":
                client.cancel(list(submitted))
