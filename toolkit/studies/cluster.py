"""Runs on a Dask cluster. Each Dask worker keeps worker processes of its own, as a local study does."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import Any

from permopt.core.errors import InputError
from permopt.studies.plan import Run
from permopt.studies.processes import Pool

_CONNECTING_SECONDS = 15
_LEAST_SUBMITTED = 64  # the scheduler holds each submitted run's instance, so not all go at once

_pools: dict[int, Pool] = {}
_lock = threading.Lock()


def make_run(run: Run) -> dict[str, Any]:
    with _lock:
        if run.limits.threads not in _pools:
            _pools[run.limits.threads] = Pool(run.limits.threads)
    return _pools[run.limits.threads].make(run)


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
        waiting = iter(runs)
        submitted: dict[Any, Run] = {}
        finishing = distributed.as_completed(loop=client.loop)
        try:
            while True:
                room = max(_LEAST_SUBMITTED, 2 * sum(client.nthreads().values())) - len(submitted)
                for run in islice(waiting, max(room, 0)):
                    future = client.submit(make_run, run, pure=False)
                    submitted[future] = run
                    finishing.add(future)
                if not submitted:
                    return
                future = next(finishing)
                yield submitted.pop(future), future.result()
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(
                f"the cluster failed ({cause}); the same study again does what is missing"
            ) from error
        finally:
            if submitted and client.status == "running":
                client.cancel(list(submitted))
