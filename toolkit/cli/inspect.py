"""`permopt inspect`."""

from __future__ import annotations

import json
import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

from permopt.cli.main import EXIT_BAD_INPUT, complain
from permopt.cli.text import aligned, printable, tabulated
from permopt.core.errors import InputError, MissingFlag
from permopt.instances.formats.tables.account import SHOWN_ROWS, Account
from permopt.reading import instance_in, open_source

_WIDEST_CELL = 28


def run(arguments: Namespace) -> int:
    """Whatever was read is shown, even if the file is then refused."""
    source = open_source(arguments.file, arguments.flags)
    instance, error = None, None
    try:
        instance = instance_in(source, arguments.problem, arguments.flags)
    except InputError as refusal:
        error = refusal
    account = source.account
    report = {
        "problem": account.problem,
        "why": account.why or None,
        "size": instance and instance.size,
        "labels": instance and instance.labels[:SHOWN_ROWS],
        "unit": instance.measured_in if instance else account.unit,
        "start": account.calendar and account.calendar.show(0),
        "needs": str(error) if isinstance(error, MissingFlag) else None,
        "tables": _finite([asdict(table) for table in account.tables]),
        "warnings": account.warnings,
    }
    if arguments.json:
        print(json.dumps(report | {"error": None if report["needs"] or not error else str(error)}))
    else:
        print(printable("\n".join(_lines(source.name, report, account))))
    if error is None or isinstance(error, MissingFlag):
        return 0
    complain(error)
    return EXIT_BAD_INPUT


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _lines(name: str, report: dict[str, Any], account: Account) -> Iterator[str]:
    keys = ("problem", "why", "size", "unit", "start", "needs")
    facts = {"file": name} | {key: report[key] for key in keys}
    if report["labels"]:
        facts["labels"] = report["labels"] + ["..."] * (report["size"] > SHOWN_ROWS)
    yield from aligned(facts)
    for table in account.tables:
        yield f"\n{table.name}: {table.shape}, {table.rows:,} row{'s' * (table.rows != 1)}"
        has_units = any(column.unit for column in table.columns)
        columns = [["heading", "role", *["unit"] * has_units]] + [
            [column.heading, column.role, *[column.unit or ""] * has_units, *map(_cell, column.values)]
            for column in table.columns
        ]
        yield from (f"  {line}" for line in tabulated(list(zip_longest(*columns, fillvalue=""))))
    yield ""
    yield from (f"warning: {sentence}" for sentence in account.warnings)
    if not account.warnings and (account.tables or report["size"]):
        yield "no warnings"


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    text = f"{value:.10g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
