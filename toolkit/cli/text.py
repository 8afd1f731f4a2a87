"""Lays out facts as text for the terminal."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from permopt.instances.text_tables import lined_up

_MOST_LINES = 40
_CUT = " ... (--json and --output give all)"


def printable(text: str) -> str:
    """Names come from files, and a control character in one must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def aligned(facts: dict[str, Any]) -> Iterator[str]:
    shown = {name: as_text(value) for name, value in facts.items() if value is not None}
    indent = max(map(len, shown)) + 2
    width = max(shutil.get_terminal_size((110, 24)).columns - indent, 40)
    for name, text in shown.items():
        lines = textwrap.wrap(text, width, max_lines=_MOST_LINES, placeholder=_CUT, break_on_hyphens=False)
        yield name.ljust(indent) + ("\n" + " " * indent).join(lines)


def tabulated(rows: Sequence[Sequence[str]], most: int = _MOST_LINES) -> Iterator[str]:
    yield from lined_up(rows[: most + 1])
    if len(rows) > most + 1:
        yield _CUT.lstrip()


def as_text(value: Any, separator: str = ", ") -> str:
    if isinstance(value, dict):
        return separator.join(f"{key}: {as_text(entry, ' ')}" for key, entry in value.items()) or "none"
    if isinstance(value, list):
        return separator.join(as_text(entry, " -> ") for entry in value) or "none"
    return "-" if value is None else str(value)
