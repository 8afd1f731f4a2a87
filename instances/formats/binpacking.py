"""Reads packings: OR-Library's collections, `.BPP` files, and tables of `item,size,count`."""

from __future__ import annotations

import re
from typing import Any

from permopt.core.errors import MissingFlag
from permopt.core.registry import names
from permopt.instances.binpacking import BinPacking
from permopt.instances.formats.source import CERTAIN, NO, POSSIBLE, Source
from permopt.instances.formats.stock import (
    MATERIAL_REFUSAL,
    MATERIAL_WORDS,
    STOCK,
    given_stock,
    read_apart,
    read_stock,
)
from permopt.instances.formats.tables.columns import Columns
from permopt.instances.formats.tables.header import roles_in
from permopt.instances.formats.tables.headings import Likeness
from permopt.instances.formats.tables.roles import Role, Shape
from permopt.instances.formats.tables.shapes import (
    COUNT_WORDS,
    IDENTIFIER,
    NO_CONFLICTS,
    NO_LINKS,
    name_role,
    not_yet,
    refused,
)
from permopt.instances.formats.tokens import Tokens, is_all_numbers
from permopt.instances.names import name_key
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size

ITEM = name_role("item", "name, piece, part, label, product, order, cut")
SIZE = Role(
    "size",
    "number",
    "length, width, volume, weight, len, height, mass, =l, =mm, =cm, =inches, =feet, =kg, lange, "
    "longueur, largo",
    "The room that it takes",
    "any",
    required=True,
)
COUNT = Role("count", "count", COUNT_WORDS, "Its copies; 1 without the column", guess="ask", hints="total")
CAPACITY = Role(
    "capacity",
    "number",
    "stock length, bar length, bin size, stock size, roll width",
    "The same in every row, in place of --capacity; with --by, in every row of a material",
    "any",
)
KERF = Role(
    "kerf", "number", "saw kerf, kerf width, blade width", "The same in every row, in place of --kerf", "any"
)
ITEMS = Shape(
    "items",
    (
        *(ITEM, IDENTIFIER, SIZE, COUNT, CAPACITY, KERF, NO_LINKS, NO_CONFLICTS),
        refused("material", f"=stock, {MATERIAL_WORDS}", MATERIAL_REFUSAL, "constant"),
        not_yet(
            "=width",
            "=height, =depth, thickness, diameter, =size, =length, =weight, =volume, =mass, =w, =h, breite",
            "a second dimension",
            "constant",
        ),
        refused("trim", "blade, saw, allowance", "may give what a cut loses, which is --kerf"),
    ),
    ((SIZE,), (ITEM, SIZE), (SIZE, COUNT), (ITEM, SIZE, COUNT)),
)
SHAPES = (ITEMS, STOCK)
_SEVERAL_LENGTHS = "gives several stock lengths: offer them with --stock, or keep them apart with --by"

# A weight beside a name fits other problems too. These headings tell a packing.
_PIECE = Role("item", "name", "piece, part, cut")
_MEASURE = Role("size", "number", "length, width, volume", unit="any")
_PIECES = Shape("items", (_PIECE, _MEASURE))

_COLLECTION = re.compile(r"\s*\d+[ \t]*\n\s*[A-Za-z]\S*[ \t]*\n\s*[\d.]+[ \t]+\d+[ \t]+\d+[ \t]*\n")
_COUNT_AND_CAPACITY = re.compile(r"\s*(\d{1,18})[ \t]*\n\s*[\d.]+[ \t]*\n")


def recognise(source: Source) -> int:
    if _COLLECTION.match(source.head):
        return CERTAIN
    if (opening := _COUNT_AND_CAPACITY.match(source.head)) and is_all_numbers(source.head):
        lines = [line for line in source.head.split("\n") if line.strip()]
        is_all_read = len(source.head) == len(source.text)
        fits = len(lines) == int(opening[1]) + 2 or (not is_all_read and len(lines) < int(opening[1]) + 2)
        return POSSIBLE if fits and len(lines[-1].split()) <= 2 else NO
    roles = roles_in(source, ITEMS)
    if roles.get(SIZE, 0) < Likeness.TYPO or not {ITEM, IDENTIFIER, COUNT} & roles.keys():
        return NO
    if _PIECE in roles_in(source, _PIECES) and roles[SIZE] >= Likeness.PHRASE:
        return CERTAIN
    return POSSIBLE if _MEASURE in roles_in(source, _PIECES) else NO


def read(
    source: Source,
    capacity: Any = None,
    instance: int | None = None,
    kerf: Any = None,
    stock: Any = None,
    by: Any = None,
) -> BinPacking:
    """`capacity` or `stock` overrides the file's own capacity."""
    is_given = capacity is not None or stock is not None
    if _COLLECTION.match(source.head):
        fields = _read_collection(source, instance)
    elif instance not in (None, 1):
        raise source.error(f"--instance is {instance}, but the file holds one instance")
    elif not _COUNT_AND_CAPACITY.match(source.head) or (
        is_given and source.ending != ".bpp" and not recognise(source)  # only sizes
    ):
        return BinPacking(**fields_of(source, capacity, kerf, stock, by), name=source.stem)
    else:
        fields = _read_list(source)
    if is_given:
        fields |= {"capacity": capacity, "stock": given_stock(source, stock)}
    return BinPacking(**fields, kerf=kerf or 0, by=by)


def fields_of(
    source: Source, capacity: Any = None, kerf: Any = None, stock: Any = None, by: Any = None
) -> dict[str, Any]:
    """`by` is headings, separated by commas, or else the materials themselves."""
    table, headings, materials = read_apart(source, ITEMS, names(by) if isinstance(by, str) else [])
    check_size(len(table), "items", MAX_SPARSE_ITEMS)
    counts = table.integers(COUNT, least=0) if COUNT in table else None
    sizes = table.numbers(SIZE, least=0)
    table.keep_unit()
    if stock is not None:
        stock = given_stock(source, stock, table, headings)
        _doubt_stock(source, stock, sizes.min(), materials)
        if CAPACITY in table:
            table.warn(CAPACITY, "is not used, since --stock is given")
    elif materials and capacity is None and CAPACITY in table:
        stock = _own_stock(table, materials)
    if stock is None:
        capacity = _one_value(table, CAPACITY, capacity, _SEVERAL_LENGTHS)
        if capacity is None:
            raise source.error(
                "the file gives no capacity; name it with --capacity or --stock", kind=MissingFlag
            )
    kerf = _one_value(table, KERF, kerf, "gives several kerfs, and --kerf takes one") or 0
    if isinstance(kerf, int | float) and kerf >= sizes.max() / 2 > 0:
        source.warn(f"the kerf of {kerf} is at least half the largest size; is it in the same unit?")
    rules = {"kerf": kerf, "stock": stock, "by": materials or by}
    return {"sizes": sizes, "capacity": capacity, "counts": counts, "labels": table.labels(), **rules}


def _doubt_stock(source: Source, stock: Any, smallest: float, materials: list[str]) -> None:
    """Stock that nothing can be cut from may be mistyped."""
    if isinstance(stock, list):
        if short := [length for length in stock if isinstance(length, int | float) and length < smallest]:
            source.warn(f"the stock length {short[0]} holds no item; a comma in --stock separates lengths")
    elif materials and isinstance(stock, dict) and isinstance(stock.get("material"), list):
        wanted = set(map(name_key, materials))
        if others := [name for name in dict.fromkeys(stock["material"]) if name_key(str(name)) not in wanted]:
            source.warn(f"no item has the material of some stock, which is not used: {str(others)[1:-1]:.80}")


def _one_value(table: Columns, role: Role, given: Any, refusal: str) -> Any:
    """That of the flag with the role's name, or else of its column."""
    if given is not None:
        given = table.axis.amount(f"--{role.name}", given)
    if role not in table:
        return given
    own = set(table.numbers(role).tolist())
    if len(own) > 1:
        raise table.refusal(role, refusal)
    if given is not None and given not in own:
        table.warn(role, f"is not used, since --{role.name} is given")
    return own.pop() if given is None else given


def _own_stock(table: Columns, materials: list[str]) -> dict[str, Any] | None:
    """The length of each material, if they differ."""
    lengths = table.numbers(CAPACITY).tolist()
    pairs = dict.fromkeys(zip(map(name_key, materials), lengths, strict=True))
    if len(pairs) > len(dict(list(pairs))):
        raise table.refusal(CAPACITY, _SEVERAL_LENGTHS)
    rows = {"length": [length for _, length in pairs], "material": [material for material, _ in pairs]}
    return rows if len(set(lengths)) > 1 else None


def _read_collection(source: Source, wanted: int | None) -> dict[str, Any]:
    tokens = Tokens(source)
    held = tokens.integer("the number of instances", 1)
    if (wanted is None and held > 1) or (wanted or 1) > held:
        raise source.error(f"the file holds {held} instances; pick one with --instance 1 to {held}")
    for _ in range(wanted or 1):
        name, capacity = tokens.word("an instance's name"), tokens.number("the capacity")
        size = tokens.size("items", MAX_SPARSE_ITEMS)
        tokens.number("the best known value")
        sizes = tokens.numbers(size, "the sizes")
    return {"sizes": sizes, "capacity": capacity, "name": name}


def _read_list(source: Source) -> dict[str, Any]:
    """The number of items, the capacity, then a size on each line; for cutting stock, a size and a count."""
    tokens = Tokens(source)
    size, capacity = tokens.size("items", MAX_SPARSE_ITEMS), tokens.number("the capacity")
    first_rows = [line.split() for line in source.head.split("\n") if line.strip()][2:3]
    width = 2 if first_rows and len(first_rows[0]) == 2 else 1
    rows = tokens.numbers(width * size, "the items").reshape(size, width)
    tokens.finish("the items")
    counts = rows[:, 1] if width == 2 else None
    return {"sizes": rows[:, 0], "capacity": capacity, "counts": counts, "name": source.stem}


def _stock_from_frame(source: Source, by: Any = None) -> dict[str, Any]:
    return {"stock": read_stock(source, None, [] if by is None else ["material"])}


FRAMES = {"sizes": fields_of, "stock": _stock_from_frame}
