"""Reads the cells of an xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from permopt.core.errors import InputError
from permopt.instances.formats.cells import Stored
from permopt.instances.formats.source import MAX_BYTES, TOO_BIG, Source

Sheet = list[tuple[int, list[str]]]  # each row's number and cells

_UNCALCULATED = re.compile(rb"</f>\s*(?:<v\s*/>|<v></v>|</c>)")
_MAX_CELLS = 2**27


def cell_text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    return Stored(int(value) if abs(value) < 2**53 and value == int(value) else value)


def read_sheets(source: Source) -> dict[str, Sheet]:
    """The visible sheets that hold anything, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise source.error(f"unpacked, the workbook is {TOO_BIG}")
            parts = [name for name in archive.namelist() if "worksheets/" in name]
            has_gaps = any(_UNCALCULATED.search(archive.read(name)) for name in parts)
        sheets = _load(source, formulas=False)
        if has_gaps and not _was_calculated(source):
            _refuse_formulas(source, sheets)
        return {name: rows for name, rows in sheets.items() if rows}
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in as many ways as it has layers
        raise source.error(f"cannot open this as an xlsx workbook ({error!s:.100})") from None


def _load(source: Source, formulas: bool) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=not formulas, keep_links=False
        )
        sheets = {}
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some programs record a wrong size
                sheets[sheet.title] = _filled(source, sheet.iter_rows(values_only=True))
        return sheets


def _filled(source: Source, rows: Iterable[Any]) -> Sheet:
    filled, cells = [], 0
    for number, values in enumerate(rows, 1):
        cells += len(values) + 100 * (number > 2**20)
        if cells > _MAX_CELLS:
            raise source.error(f"the workbook is {TOO_BIG}")
        if any(value is not None for value in values):
            filled.append((number, [cell_text(value) for value in values]))
    return filled


def _was_calculated(source: Source) -> bool:
    """Spreadsheet programs mark a formula whose result is empty text; libraries store no result at all."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        return any(b't="str"' in archive.read(name) for name in archive.namelist() if "worksheets/" in name)


def _refuse_formulas(source: Source, sheets: dict[str, Sheet]) -> None:
    """Put each formula without a result in its cell, where it is an error if a number is needed."""
    for name, rows in _load(source, formulas=True).items():
        results = dict(sheets[name])
        sheets[name] = [
            (number, [value or cell for value, cell in zip(results.get(number, cells), cells, strict=True)])
            for number, cells in rows
        ]
