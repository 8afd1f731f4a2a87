"""Reads a cut list's stock, from lengths or a table of `length,price,count`, and the columns of `--by`."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from permopt.core.errors import InputError
from permopt.core.registry import names
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.account import column_flag
from permopt.instances.formats.tables.axis import parse_amount
from permopt.instances.formats.tables.cells import NOTHING
from permopt.instances.formats.tables.columns import Columns, read_columns
from permopt.instances.formats.tables.measures import Measure, as_array, measure
from permopt.instances.formats.tables.roles import Role, Shape
from permopt.instances.formats.tables.shapes import COUNT_WORDS, IDENTIFIER, name_role, refused
from permopt.instances.frames import is_table

MATERIAL_WORDS = "stock type, profile, section, grade, species, wood, timber, alloy, gauge, werkstoff"
MATERIAL_REFUSAL = "gives kinds of stock, which --by COLUMN keeps apart"

LENGTH = Role(
    "length",
    "number",
    "stock length, bar length, size, capacity, len, =stock, =width, roll width, =l, =mm, lange, longueur",
    "A length that can be cut",
    "any",
    required=True,
)
PRICE = Role(
    "price",
    "number",
    "cost, unit price, unit cost, preis, prix, precio",
    "Of one bar; its length without the column",
    guess="ask",
)
ON_HAND = Role(
    "count",
    "count",
    f"on hand, in stock, available, inventory, supply, limit, bestand, {COUNT_WORDS}, =stock",
    "The number on hand; no limit where it is blank",
    guess="ask",
)
STOCK = Shape(
    "stock, for --stock",
    (
        *(name_role("name", "item, product, label"), IDENTIFIER, LENGTH, PRICE, ON_HAND),
        refused("material", MATERIAL_WORDS, MATERIAL_REFUSAL, "constant"),
        refused("=width", "=height, =depth, thickness, diameter", MATERIAL_REFUSAL, "constant"),
    ),
    ((LENGTH,),),
)

_APART = tuple(Role(name, "text") for name in ("by", "then by", "thirdly by", "fourthly by"))
_NO_LIMIT = {"", "nan", "null", "unlimited", "no limit", "any", "inf", "∞"}
_PER_UNIT = re.compile(
    r"(?i)(\b(per|pro|je|au)|/)\s*((linear|lineal|lin|running|board)\W*)?"
    r"(l?m|mm|cm|lfm|m[eè]t(re|er)|l?ft|[lb]f|foot|yd|yard|in|inch|kg|lb|ton(ne)?|length)\b"
)


def read_apart(source: Source, shape: Shape, by: Sequence[str]) -> tuple[Columns, list[str], list[str]]:
    """The table, the headings that it has of those in `by`, and each row's material in those columns."""
    if len(by) > len(_APART):
        raise InputError(f"--by names {len(by)} columns; expected at most {len(_APART)}")
    account, roles = source.account, _APART[: len(by)]
    chosen = account.chosen
    account.chosen = chosen | {role.name: heading for role, heading in zip(roles, by, strict=True)}
    try:
        table = read_columns(source, replace(shape, roles=(*shape.roles, *roles)) if by else shape)
    except InputError:
        _require_columns(source, roles, by if account.tables else ())
        raise
    finally:
        account.chosen = chosen
    _require_columns(source, roles, by)
    found = [role for role in roles if role in table]
    cells = zip(*map(table.names, found), strict=True)
    return table, list(map(table.heading, found)), [" / ".join(row) for row in cells]


def _require_columns(source: Source, roles: Sequence[Role], by: Sequence[str]) -> None:
    for role, heading in zip(roles, () if source.is_second else by, strict=False):
        if column_flag(role.name, heading) not in source.account.met:
            headings = ", ".join(repr(column.heading) for column in source.account.tables[-1].columns[:20])
            raise source.error(f"--by {heading!r:.40} matches no column; the headings are {headings}")


def given_stock(source: Source, given: Any, items: Columns | None = None, by: Sequence[str] = ()) -> Any:
    """What `BinPacking` takes as its stock, in the unit of the items."""
    is_list = isinstance(given, str) and not os.path.exists(given) and not re.search(r"\.[A-Za-z]", given)
    if is_list or isinstance(given, list | tuple):
        convert = items.axis.amount if items else _without_unit
        return [convert("--stock", length) for length in names(given)]
    if is_table(given) or isinstance(given, str | os.PathLike):
        return read_stock(source.beside(given), items, by)
    return given


def _without_unit(flag: str, given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if (quantity := parse_amount(flag, given)).unit or quantity.is_clock:
        raise InputError(f"{flag} has {given!r}, but the sizes have no unit; write both alike")
    return as_array([quantity.value]).item()


def read_stock(source: Source, items: Columns | None, by: Sequence[str]) -> dict[str, Any]:
    source.is_second = True
    table, headings, materials = read_apart(source, STOCK, by)
    if 0 < len(headings) < len(by):
        raise source.error(f"found only {headings[0]!r} of the columns of --by; expected all or none")
    used = sum(role in table for role in (LENGTH, PRICE, ON_HAND))
    if by and not headings and len(source.account.tables[-1].columns) > used:  # another may hold them
        source.warn(f"{source.name} has no column {by[0]!r:.40}, so every material may be cut from every row")
    lengths, unit = table.numbers(LENGTH, least=0), table.axis.unit
    if unit and not (items and items.axis.unit):
        table.warn(LENGTH, f"is in {unit.symbol}, and the sizes, which have no unit, are read so too")
    stock: dict[str, Any] = {
        "length": items.axis.adopt(Measure(source.name, lengths, unit)) if items else lengths
    }
    if PRICE in table:
        if _PER_UNIT.search(table.heading(PRICE).replace("_", " ")):
            raise table.refusal(PRICE, "is a price for a unit of length or weight; expected that of one bar")
        stock["price"] = table.numbers(PRICE, least=0)
    if ON_HAND in table:
        is_open = [cell.lower() in _NO_LIMIT for cell in table.cells(ON_HAND)]
        for row, cell in enumerate(table.cells(ON_HAND)):
            if cell.lower() in NOTHING - _NO_LIMIT:  # a spreadsheet may show zero as a dash
                raise table.error(ON_HAND, row, f"found {cell!r}; write 0 for none, or nothing for no limit")
        cells = [
            "0" if is_blank else cell for is_blank, cell in zip(is_open, table.cells(ON_HAND), strict=True)
        ]
        counts = measure(table.table, table.heading(ON_HAND), cells, ON_HAND, partial(table.error, ON_HAND))
        pairs = zip(is_open, counts.in_unit(None).tolist(), strict=True)
        stock["count"] = [None if is_blank else count for is_blank, count in pairs]
    return stock | ({"material": materials} if materials else {})
