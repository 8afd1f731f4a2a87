"""Refuses a matrix past the limit from its first rows and a count of lines, without splitting them all."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO

from permopt.core.errors import InputError
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.cells import is_number, is_total_word
from permopt.instances.formats.tables.contents import is_running, is_word
from permopt.instances.formats.tables.sheets import is_text, tables
from permopt.instances.formats.tables.table import TOP_ROWS, Row, Table
from permopt.instances.numbers import MAX_DENSE_ITEMS

_FILLED = re.compile(r"[^\s,;|\0]")
_HEAD = 2**21


def check_matrix_size(table: Table) -> None:
    _check(table, _openings(table.text))


def check_large_file(file: IO[bytes], name: str) -> None:
    """Before it is read into memory, which alone takes seconds. The file is left at its start."""
    head = Source(file.read(_HEAD), name)
    file.seek(0)
    try:
        table = tables(head)[0] if is_text(head) else None
    except InputError:
        return  # a head may end inside a quote
    if table and table.separator != " " and any(len(row.cells) > MAX_DENSE_ITEMS for row in table.top):
        _check(table, (opening for line in file for opening in _openings(line.decode("latin-1"))))
        file.seek(0)


def _openings(text: str) -> Iterator[str]:
    """How each line that holds anything begins."""
    start = 0
    while found := _FILLED.search(text, start):
        yield text[found.start() : found.start() + 20]
        start = text.find("\n", found.end()) + 1 or len(text)


def _check(table: Table, openings: Iterable[str]) -> None:
    lines = list(islice(openings, MAX_DENSE_ITEMS + TOP_ROWS + 2))
    if (
        len(lines) > MAX_DENSE_ITEMS
        and len(lines) - is_total_word(lines[-1]) - _rows_above(table.top) > MAX_DENSE_ITEMS
    ):
        raise table.error(f"the table is past the limit of {MAX_DENSE_ITEMS:,} rows for a matrix")
    wide = (row for row in table.top[:3] if len(row.cells) > MAX_DENSE_ITEMS + 2)
    if any(sum(map(is_number, row.cells)) > MAX_DENSE_ITEMS + 2 for row in wide):
        raise table.error(f"the matrix is past the limit of {MAX_DENSE_ITEMS:,} columns")


def _rows_above(top: list[Row]) -> int:
    """How many of the first rows may be titles or a header."""
    for count, (row, below) in enumerate(zip(top, top[1:], strict=False)):
        first, *others = row.cells[:20]
        has_names = any(map(is_word, others[-3:] or [first]))
        has_numbers = not is_number(first) and others[:1] == below.cells[:1]
        is_counting = len(others) > 2 and (
            is_running(row.cells) or (is_running(others) and not is_number(first))
        )
        if not (has_names or has_numbers or is_counting):
            return count
    return len(top)
