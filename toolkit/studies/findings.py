"""A study's answers: which engine is fastest, whose bound is best, and whether the warm start helped."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from permopt.studies.analysis import Engine
from permopt.studies.records import Row

_NOTICEABLE = 1.15


def seconds_text(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds:.0f} s" if seconds >= 100 else f"{seconds:.3g} s"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g}%"


def summary_table(engines: Sequence[Engine]) -> list[list[str]]:
    """The first row is the header."""
    table = [["method", "warm start", "proofs", "mean time", "mean gap", "root gap", "speed-up"]]
    for engine in engines:
        figures = [seconds_text(engine.seconds), _percent(engine.gap), _percent(engine.root_gap)]
        speed_up = "-" if engine.speed_up is None else f"{engine.speed_up:.2f}x"
        table.append(
            [engine.method, engine.warm_start, f"{engine.proofs} of {engine.runs}", *figures, speed_up]
        )
    return table


def findings(engines: Sequence[Engine], rows: Sequence[Row]) -> list[str]:
    return [*_on_proofs(engines), *_on_bounds(engines), *_on_starts(engines), *_on_failures(rows)]


def _with_start(engine: Engine) -> str:
    starts = {"auto": "", "none": " with no warm start"}
    return engine.method + starts.get(engine.warm_start, f" started from {engine.warm_start}")


def _on_proofs(engines: Sequence[Engine]) -> Iterator[str]:
    if not engines:
        return
    first = engines[0]
    if not first.proofs:
        yield f"No run has a proof. The least mean gap is {_percent(first.gap)}, by {_with_start(first)}."
        return
    rival = next((engine for engine in engines if engine.method != first.method), None)
    for lead, engine in (("The best prover is", first), ("The next method is", rival)):
        if engine:
            figures = (
                f"{engine.proofs} of {engine.runs} runs proved, in a mean of {seconds_text(engine.seconds)}"
            )
            yield f"{lead} {_with_start(engine)}: {figures}."


def _on_bounds(engines: Sequence[Engine]) -> Iterator[str]:
    ranked = sorted((e for e in engines if e.root_gap is not None), key=lambda engine: engine.root_gap or 0)
    if ranked:
        others = [engine for engine in ranked if engine.method != ranked[0].method]
        weakest = f", against {_percent(others[-1].root_gap)} for {others[-1].method}" if others else ""
        mean = f"{_percent(ranked[0].root_gap)} from the best solution on average"
        yield f"The tightest root bound is that of {ranked[0].method}: {mean}{weakest}."


def _on_starts(engines: Sequence[Engine]) -> Iterator[str]:
    def effect(ratio: float) -> str:
        if 1 / _NOTICEABLE < ratio < _NOTICEABLE:
            return "about as fast"
        return f"{ratio:.1f} times as fast" if ratio > 1 else f"{1 / ratio:.1f} times as slow"

    for start in dict.fromkeys(engine.warm_start for engine in engines):
        effects = [
            f"{e.method} is {effect(e.speed_up)}" for e in engines if e.warm_start == start and e.speed_up
        ]
        if effects:
            yield f"With the warm start {start}, and its time counted, {'; '.join(effects)}."


def _on_failures(rows: Sequence[Row]) -> Iterator[str]:
    statuses = Counter(row["status"] for row in rows)
    for status, fate in (("unsupported", "did not fit"), ("error", "failed")):
        if statuses[status]:
            first = next(row for row in rows if row["status"] == status)
            example = f"{first['method']} on {first['instance']}: {first['reason'].rstrip('.')}"
            yield f"{statuses[status]} of {len(rows)} runs {fate}, the first being {example}."
