"""The tables that a file or data frame holds, and the choice among them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from permopt.core.errors import InputError
from permopt.instances.formats.json_form import is_json
from permopt.instances.formats.source import Source, once
from permopt.instances.formats.tables.account import sheet_flag
from permopt.instances.formats.tables.cells import is_number
from permopt.instances.formats.tables.maps import gpx_table, is_gpx, json_table
from permopt.instances.formats.tables.table import TOP_ROWS, Table
from permopt.instances.formats.tables.workbook import cell_text, read_sheets
from permopt.instances.frames import column_labels, frame_rows, is_table, labels_of
from permopt.instances.names import name_key

_SEPARATORS = "\t;|,"  # a tie goes to the earlier: commas also stand in numbers and names
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 2000
_HINT = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
_PHRASE = re.compile(r"cust no\.?|(ready|due|service) (time|date)", re.IGNORECASE)
_END_MARK = re.compile(r"999( 0(\.0+)?){6} ?")  # the last row of Dumas's files in that layout
_MOST_WORDS = 40  # of a header with such phrases


@once
def tables(source: Source) -> list[Table]:
    """Only a workbook can have more than one."""
    if not (found := [table for table in _found(source) if table.top]):
        raise source.error("the file is empty")
    for table in found:
        table.is_second = source.is_second
    return found


def is_text(source: Source) -> bool:
    """Whether it may be in a benchmark's format, or delimited."""
    return source.frame is None and not (source.is_workbook or is_json(source) or is_gpx(source))


def two_sheets(fitting: Sequence[Table]) -> InputError:
    return fitting[0].error(f"{fitting[1].name} fits too; pick one with --sheet NAME")


def _found(source: Source) -> list[Table]:
    if source.frame is not None:
        frame = source.frame.reset_index() if source.frame.index.nlevels > 1 else source.frame
        is_indexed = labels_of(frame) is not None
        has_header = is_indexed or not is_table(frame) or column_labels(frame) is not None
        rows = [(line, list(map(cell_text, row))) for line, row in enumerate(frame_rows(frame), 1)]
        table = Table(source.name, lambda: rows if has_header else rows[1:], source.account)
        table.has_header, table.is_indexed = has_header, is_indexed
        return [table]
    if source.is_workbook:
        return _sheets(source)
    if not is_text(source):
        return [json_table(source) if is_json(source) else gpx_table(source)]
    separator, page = _find_separator(source.text), source.code_page
    notes = [f"read in the code page {page}; if names look wrong, save the file as UTF-8"] if page else []
    joined = _with_phrases if separator == " " else iter
    table = Table(
        source.name, lambda: joined(_split_rows(source, separator)), source.account, separator, notes
    )
    table.text = source.text
    return [table]


def _sheets(source: Source) -> list[Table]:
    account, sheets = source.account, read_sheets(source)
    names = {each.title: source.name + f", sheet {each.title!r}" * (len(sheets) > 1) for each in sheets}
    wanted = [each for each in sheets if name_key(each.title) == name_key(account.sheet or "")]
    if source.is_second:  # it may be the main file again, for another of its sheets
        taken = wanted if sheet_flag(account.sheet or "") in account.met else []
        rest = [each for each in sheets if each not in taken and not account.sheets.get(names[each.title])]
        sheets, wanted = rest or sheets, [] if taken else wanted
    if account.sheet is not None and wanted:
        account.met.add(sheet_flag(account.sheet))
    elif account.sheet is not None and sheet_flag(account.sheet) not in account.met:
        raise source.error(f"found no sheet {account.sheet!r}; the sheets are {', '.join(map(repr, names))}")
    found = []
    for sheet in wanted or [each for each in sheets if each.is_visible]:
        account.sheets.setdefault(names[sheet.title], False)
        table = Table(names[sheet.title], sheet.rows.__iter__, account, notes=sheet.notes)
        found.append(table.without(set(sheet.hidden_columns)))
    return found


def _lines(text: str) -> Iterator[str]:
    """The lines, with those that only wrap the table made empty."""
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        line = text[start:end]
        yield "\n" if line.startswith("```") or (start == 0 and _HINT.match(line)) else line
        start = end


def _find_separator(text: str) -> str:
    """The one that splits the most of the first lines."""
    if (hint := _HINT.match(text[:100].partition("\n")[0])) and hint[1] in _SEPARATORS:
        return hint[1]
    lines = [line[:_SAMPLE_WIDTH] for line in islice(filter(str.strip, _lines(text)), _SAMPLE_LINES)]
    splits = dict.fromkeys(_SEPARATORS, 0)
    for separator in _SEPARATORS:
        # A lone 1,5 is a number if other lines have semicolons or tabs.
        telling = [line for line in lines if not (any(splits.values()) and is_number(line.strip()))]
        with suppress(csv.Error):
            for cells in csv.reader(telling, delimiter=separator, skipinitialspace=True):
                splits[separator] += len(cells) > 1
    best = max(splits, key=splits.__getitem__)
    spaced = sum(
        len(words) > 1 and all(map(is_number, words[1:-1] or words[1:])) for words in map(str.split, lines)
    )
    widths = {len(line.split()) for line in lines if not line.startswith("#")}
    if not splits[best] and len(lines) > 1 and widths in ({2}, {3}):  # a list of edges
        return " "
    return " " if 2 * spaced > len(lines) > 2 * splits[best] else best if splits[best] else ","


def _split_rows(source: Source, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells."""
    reader = csv.reader(_lines(source.text), delimiter=separator, skipinitialspace=True)
    line, is_even = 1, False
    try:
        for cells in reader:
            if reader.line_num > line and not (is_even := is_even or source.text.count('"') % 2 == 0):
                raise source.error("found an opening quote that is never closed", line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"cannot split this line into cells ({error})", line) from None


def _with_phrases(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Between spaces, Solomon's `READY TIME` is one heading if the header then has the width of the rows."""
    top, has_phrases = list(islice(rows, TOP_ROWS)), False
    for at, (line, words) in enumerate(top):
        cells: list[str] = []
        for word in filter(None, words) if len(words) <= _MOST_WORDS else ():
            is_second = cells and _PHRASE.fullmatch(f"{cells[-1]} {word}")
            cells.append(f"{cells.pop()} {word}" if is_second else word)
        widths = (sum(map(bool, below)) for _, below in top[at + 1 :])
        if any(map(_PHRASE.fullmatch, cells)) and len(cells) == max(widths, default=0):
            top[at], has_phrases = (line, cells), True
    return (row for row in chain(top, rows) if not (has_phrases and _END_MARK.fullmatch(" ".join(row[1]))))
