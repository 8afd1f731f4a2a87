"""Writes CSV and xlsx, such that a spreadsheet program never runs a name as a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from permopt.instances.formats.tables.table import GUARDED

Rows = Sequence[Sequence[Any]]

_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _guarded(value: Any) -> Any:
    if isinstance(value, str) and ("'" + value).startswith(GUARDED) and not _SIGNED_NUMBER.fullmatch(value):
        return "'" + value
    return value


def format_csv(rows: Iterable[Sequence[Any]], separator: str = ",") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([_guarded(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8", errors="replace")


def format_workbook(sheets: Mapping[str, Rows]) -> bytes:
    """The first row of each sheet is its header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _fill(sheet.cell(line, column), value)
        for cells in sheet.columns:
            cells[0].font = Font(bold=True)
            widest = max(len(str(cell.value)) for cell in cells)
            sheet.column_dimensions[cells[0].column_letter].width = min(widest + 3, 50)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if value is None or (isinstance(value, int | float) and math.isfinite(value) and abs(value) < 1e15):
        cell.value = value
        return
    text = _NOT_IN_XML.sub("\ufffd", str(value))
    cell.value = "'" + text if text.startswith(GUARDED) else text
    cell.data_type = "s"
    cell.quotePrefix = text.startswith(("=", "+", "-", "@"))  # still text after an edit
