"""Splits CSV and TSV text into rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.cells import is_number

_SEPARATORS = "\t;|,"  # a tie goes to the earlier: commas also stand in numbers and names
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 2000
_HINT = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)


def _lines(text: str) -> Iterator[str]:
    """The lines, with those that only wrap the table made empty."""
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        line = text[start:end]
        yield "\n" if line.startswith("```") or (start == 0 and _HINT.match(line)) else line
        start = end


def find_separator(text: str) -> str:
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


def split_rows(source: Source, separator: str) -> Iterator[tuple[int, list[str]]]:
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
