"""How a problem declares what the columns of its tables can mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

# name: of the row. identifier: a second way to name it. reference: to one item. references: to several.
Kind = Literal["name", "identifier", "reference", "references", "number", "count", "moment", "pair", "text"]
Dimension = Literal["time", "length", "any"]
# What becomes of an unknown column of numbers while the role is empty
Guess = Literal["skip", "ask", "take"]
# The values with which a column that cannot be honoured changes nothing
Idle = Literal["zero", "one", "constant"]


@dataclass(frozen=True, eq=False)
class Role:
    """One meaning of a column.

    `synonyms` are split at commas, the most telling first. One that begins with `=` must be the whole
    heading. `hints` are words that only raise a doubt. A role with a `refusal` cannot be honoured.
    """

    name: str
    kind: Kind
    synonyms: str = ""
    help: str = ""
    unit: Dimension | None = None
    required: bool = False
    guess: Guess = "skip"
    hints: str = ""
    refusal: str | None = None
    idle: Idle = "zero"
    blank: float | None = None  # what an empty cell of numbers stands for, if it may be empty

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys([self.name, *filter(None, map(str.strip, self.synonyms.split(",")))]))

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "count", "moment")

    @property
    def is_naming(self) -> bool:
        return self.kind in ("name", "identifier")


@dataclass(frozen=True, eq=False)
class Shape:
    """One kind of table. `bare` lists the orders of its columns that are read without a header."""

    title: str
    roles: tuple[Role, ...]
    bare: tuple[tuple[Role, ...], ...] = ()
    is_undirected: bool = False  # its two ends may change places, so their headings do not matter

    @property
    def required(self) -> list[Role]:
        return [role for role in self.roles if role.required]

    @property
    def honoured(self) -> list[Role]:
        return [role for role in self.roles if not role.refusal]

    def __str__(self) -> str:
        return ", ".join(role.name if role.required else f"[{role.name}]" for role in self.honoured)
