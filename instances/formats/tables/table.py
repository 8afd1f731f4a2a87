"""A table of any origin as rows of text cells, and its cells as numbers.

`sheets.py` finds the tables in a file. `columns.py` reads one with named columns, `matrix.py` a square
one and `rectangle.py` one of marks.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

from permopt.core.errors import InputError
from permopt.core.types import Array
from permopt.instances.formats.tables.account import Account
from permopt.instances.formats.tables.cells import Stored, Unsaved, decimal_mark, is_number, plain_number
from permopt.instances.formats.tokens import to_array

UNSAVED = "found a formula with no saved result; open the workbook in a spreadsheet program and save it"
TOP_ROWS = 30  # a header is looked for among these
GUARDED = ("'=", "'+", "'-", "'@", "'\t", "'\r", "''")  # what follows would start a formula


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def padded(self, width: int) -> list[str]:
        return [self.cell(column) for column in range(width)]

    @property
    def start(self) -> int:
        """The first column that is not empty."""
        return next(column for column, cell in enumerate(self.cells) if cell)

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


NO_HEADER = Row(0, [])


class Table:
    """The rows that hold anything. Text is split anew on each pass, so a large matrix is never held twice."""

    def __init__(
        self,
        name: str,
        rows: Callable[[], Iterable[tuple[int, list[str]]]],
        account: Account,
        separator: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        self.name = name
        self.account = account
        self.separator = separator  # none unless this is delimited text
        self.text = ""  # likewise
        self.is_indexed = False  # whether the first column is a data frame's index
        self.is_second = False  # whether it is from a file that a flag names
        self.has_header = False  # whether the first row is known to be the header
        self._rows = rows
        self._notes = notes
        self._origin: Callable[[int, int], tuple[int, int]] = lambda line, column: (line, column)
        self._is_turned = False

    def __iter__(self) -> Iterator[Row]:
        for line, raw in self._rows():
            if self.separator:
                cells = list(map(str.strip, raw))
            else:
                cells = [cell if isinstance(cell, Stored | Unsaved) else cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)

    @cached_property
    def top(self) -> list[Row]:
        return list(islice(self, TOP_ROWS))

    def use(self) -> None:
        """Say that this is the table that is read, of those that were looked at."""
        if self.name in self.account.sheets:
            self.account.sheets[self.name] = True
        for note in self._notes:
            self.warn(note)

    def warn(self, sentence: str) -> None:
        self.account.warn(f"{self.name}: {sentence}")

    def error(
        self,
        message: str,
        line: int | None = None,
        column: int | None = None,
        kind: type[InputError] = InputError,
    ) -> InputError:
        if line and column is not None:
            line, column = self._origin(line, column)
        elif self._is_turned:
            line = None
        place = f", {'line' if self.separator else 'row'} {line}" if line else ""
        if column is not None:
            place += f", column {column + 1}" if self.separator else f", cell {_letters(column)}{line}"
        hidden = "".join(f" ({note})" for note in self._notes if note.startswith("hidden"))
        return kind(f"{self.name}{place}: {message}{hidden}")

    def without(self, columns: Collection[int]) -> Table:
        """The other columns. Errors still name a cell's place in the file."""

        def rows() -> Iterator[tuple[int, list[str]]]:
            for line, cells in self._rows():
                yield line, [cell for column, cell in enumerate(cells) if column not in columns]

        def origin(line: int, column: int) -> tuple[int, int]:
            for dropped in sorted(columns):
                column += dropped <= column
            return self._origin(line, column)

        return self._view(rows, origin) if columns else self

    def with_zeros(self, header: Row, heading: str) -> Table:
        """With a column of zeros at the end, in the rows below the header that have values."""
        body = [row for row in self if row.line > header.line and len(row.cells) > 1]
        width = max(len(row.cells) for row in (header, *body))
        longer = {row.line: [*row.padded(width), "0"] for row in body} | {
            header.line: [*header.cells, heading]
        }
        return self._view(
            lambda: ((line, longer.get(line, cells)) for line, cells in self._rows()), self._origin
        )

    def turned(self, rows: Sequence[Row]) -> Table:
        """These of its rows as columns."""
        turned = list(enumerate(map(list, zip_longest(*(row.cells for row in rows), fillvalue="")), 1))
        view = self._view(lambda: turned, lambda line, column: self._origin(rows[column].line, line - 1))
        view._is_turned, view.text, view.is_indexed = True, "", False
        return view

    def _view(
        self,
        rows: Callable[[], Iterable[tuple[int, list[str]]]],
        origin: Callable[[int, int], tuple[int, int]],
    ) -> Table:
        view = copy.copy(self)
        for cached in ("top", "_mark"):
            vars(view).pop(cached, None)
        view._rows, view._origin = rows, origin
        return view

    def number_reader(self, cells: Sequence[str], mixed: bool = False) -> Callable[[str], str]:
        """What turns each of these numbers into Python's spelling, or raises why it cannot."""
        mark, presumed = self._marks(cells, mixed)
        return lambda cell: plain_text(cell, mark, presumed)

    def _marks(self, cells: Sequence[str], mixed: bool) -> tuple[str | None, str | None]:
        """The decimal mark if a cell shows it, and the one that the separator suggests."""
        joined = "".join(cells)
        mark = decimal_mark(cells) if "." in joined or "," in joined else "."
        presumed: str | None = "," if self.separator == ";" else "."
        if mark is None and mixed and self._mark not in (None, presumed):
            presumed = "." if self.separator == "," else None
        elif mark is None:
            mark = self._mark
        return mark, presumed

    def numbers(
        self, cells: Sequence[str], fail: Callable[[int, str], InputError], mixed: bool = False
    ) -> Array:
        """int64 if all are whole as written, else float64. `fail(index, message)` makes a cell's error.

        In a `mixed` table, other cells may be names or lists that only look like decimals.
        """
        mark, presumed = self._marks(cells, mixed)
        if (mark or presumed) == ".":
            with suppress(ValueError):
                return to_array(cells)
        words = []
        for index, cell in enumerate(cells):
            try:
                words.append(plain_text(cell, mark, presumed))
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


def columns_of(rows: Sequence[Row]) -> Callable[[int], list[str]]:
    return lambda column: [row.cell(column) for row in rows]


def plain_text(cell: str, mark: str | None, presumed: str | None) -> str:
    readings = {plain_number(cell, each) for each in mark or ".,"} - {None}
    if len(readings) == 1:
        return str(readings.pop())
    if isinstance(cell, Unsaved):
        raise InputError(UNSAVED)
    if not readings:
        found = f"{cell!r:.40}" if cell else "an empty cell"
        others = f" with the decimal mark {mark!r}, as in other cells" if is_number(cell) else ""
        raise InputError(f"found {found}; expected a number{others}")
    if presumed and presumed in cell:
        return str(plain_number(cell, presumed))
    raise InputError(
        f"found {cell!r}, where the mark could separate decimals or thousands; "
        "write thousands without a separator, or decimals with another number of places"
    )


def name_in(cell: str) -> str:
    """A cell as a name, less the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if cell.startswith(GUARDED) else str(cell)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
