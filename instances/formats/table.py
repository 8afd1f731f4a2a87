"""The one table reader: CSV, TSV, xlsx and data frames as rows of text cells, and cells as numbers.

`columns.py` reads a table with named columns from it, and `matrix.py` a square or rectangular one.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.cells import Stored, decimal_mark, is_number, is_total_word, plain_number
from permopt.instances.formats.delimited import find_separator, split_rows
from permopt.instances.formats.source import Source
from permopt.instances.formats.tokens import to_array
from permopt.instances.formats.workbook import cell_text, read_sheets
from permopt.instances.frames import frame_rows, is_frame

TOP_ROWS = 30  # a header is looked for among these
GUARDED = ("'=", "'+", "'-", "'@", "'\t", "'\r", "''")  # what follows would start a formula


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table:
    """The rows that hold anything. Text is split anew on each pass, so a large matrix is never held twice."""

    def __init__(
        self, name: str, rows: Callable[[], Iterable[tuple[int, list[str]]]], separator: str = ""
    ) -> None:
        self.name = name
        self._rows = rows
        self._separator = separator  # none in a workbook or data frame

    def __iter__(self) -> Iterator[Row]:
        for line, raw in self._rows():
            if self._separator:
                cells = list(map(str.strip, raw))
            else:
                cells = [cell if isinstance(cell, Stored) else cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)

    @cached_property
    def top(self) -> list[Row]:
        return list(islice(self, TOP_ROWS))

    def error(self, message: str, line: int | None = None, column: int | None = None) -> InputError:
        place = f", {'line' if self._separator else 'row'} {line}" if line else ""
        if column is not None:
            place += f", column {column + 1}" if self._separator else f", cell {_letters(column)}{line}"
        return InputError(f"{self.name}{place}: {message}")

    def numbers(
        self, cells: Sequence[str], fail: Callable[[int, str], InputError], mixed: bool = False
    ) -> Array:
        """int64 if all are whole as written, else float64. `fail(index, message)` makes a cell's error.

        In a `mixed` table, other cells may be names or lists that only look like decimals.
        """
        joined = "".join(cells)
        mark = decimal_mark(cells) if "." in joined or "," in joined else "."
        presumed: str | None = "," if self._separator == ";" else "."
        if mark is None and mixed and self._mark not in (None, presumed):
            presumed = "." if self._separator == "," else None
        elif mark is None:
            mark = self._mark
        if (mark or presumed) == ".":
            with suppress(ValueError):
                return to_array(cells)
        words = []
        for index, cell in enumerate(cells):
            try:
                words.append(self._plain(cell, mark, presumed))
            except InputError as error:
                raise fail(index, str(error)) from None
        try:
            return to_array(words)
        except ValueError:
            index = max(range(len(words)), key=lambda i: len(words[i]) * words[i].lstrip("+-").isdigit())
            raise fail(index, f"found {cells[index]!r:.40}, which has too many digits") from None

    @cached_property
    def _mark(self) -> str | None:
        return decimal_mark(cell for row in self for cell in row.cells)

    def _plain(self, cell: str, mark: str | None, presumed: str | None) -> str:
        readings = {plain_number(cell, each) for each in mark or ".,"} - {None}
        if len(readings) == 1:
            return str(readings.pop())
        if not readings:
            found = f"{cell!r:.40}" if cell else "an empty cell"
            others = f" with the decimal mark {mark!r}, as in other cells" if is_number(cell) else ""
            unsaved = " (a formula with no saved result)" if cell.startswith("=") else ""
            raise InputError(f"found {found}{unsaved}; expected a number{others}")
        if presumed and presumed in cell:
            return str(plain_number(cell, presumed))
        raise InputError(
            f"found {cell!r}, where the mark could separate decimals or thousands; "
            "write thousands without a separator, or decimals with another number of places"
        )

    def is_total(self, last: Row, above: Sequence[Row]) -> bool:
        """Whether a row is called a total and adds up a column above it."""
        if len(above) < 2 or not any(map(is_total_word, last.cells)):
            return False
        for column, cell in enumerate(last.cells):
            filled = [row.cell(column) for row in above if row.cell(column)]
            if is_number(cell) and all(map(is_number, filled)):
                values = self.numbers([cell, *filled], lambda _, message: self.error(message, last.line))
                total, *parts = values.tolist()
                if abs(total - sum(parts)) <= 1e-6 * abs(total):
                    return True
        return False


def name_in(cell: str) -> str:
    """A cell as a name, less the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if cell.startswith(GUARDED) else str(cell)


def tables(given: Any) -> list[Table]:
    """The sheets of a Source, a path or a data frame. Text has one."""
    if is_frame(given):
        rows = [(line, [cell_text(value) for value in row]) for line, row in enumerate(frame_rows(given), 1)]
        return [Table("the data frame", lambda: rows)]
    source = given if isinstance(given, Source) else Source.open(given)
    if "tables" not in source.parsed:
        source.parsed["tables"] = _sheets(source) if source.is_workbook else [_delimited(source)]
    found: list[Table] = [table for table in source.parsed["tables"] if table.top]
    if not found:
        raise source.error("the file is empty")
    return found


def _delimited(source: Source) -> Table:
    separator = find_separator(source.text)
    if source.code_page:
        advice = "if names look wrong, save the file as UTF-8"
        warnings.warn(f"{source.name} was read in the code page {source.code_page}; {advice}", stacklevel=1)
    return Table(source.name, lambda: split_rows(source, separator), separator)


def _sheets(source: Source) -> list[Table]:
    sheets = read_sheets(source)
    return [
        Table(source.name + (f", sheet {name!r}" if len(sheets) > 1 else ""), rows.__iter__)
        for name, rows in sheets.items()
    ]


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
