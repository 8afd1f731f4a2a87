"""TSPLIB files (Reinelt 1991): keys and sections in any order, for instances and tours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from permopt.core.types import Array, Ints, Reals, Solution
from permopt.instances.base import Instance
from permopt.instances.cities import rotated
from permopt.instances.formats.source import Source
from permopt.instances.formats.tables.account import ignore_flag
from permopt.instances.formats.tables.shapes import NO_CAPACITIES
from permopt.instances.formats.tokens import Tokens
from permopt.instances.numbers import MAX_SPARSE_ITEMS, check_size

_KEYS = "NAME|TYPE|COMMENT|DIMENSION|EOF|FIXED_EDGES|CAPACITY|[A-Z_]{1,30}_(?:SECTION|TYPE|FORMAT)"
_KEY_LINE = re.compile(rf"^[ \t]*((?:{_KEYS})\b|[A-Z_]{{2,40}}(?=[ \t]*:))[ \t]*:?", re.M | re.I)
_OPENING = re.compile(rf"\s*(?:{_KEYS})(?:[ \t]*:|\s+[^\s,;])", re.I)
_TYPE_LINE = re.compile(r"^[ \t]*TYPE[ \t]*[: \t][ \t]*([A-Z]+)", re.M | re.I)
_SECTION_LINE = re.compile(r"^[ \t]*[A-Z_]{1,30}_SECTION\b", re.M | re.I)

_USED_KEYS = {"NAME", "TYPE", "COMMENT", "DIMENSION", "SCALE", "GRID_SIZE", "NODE_COORD_TYPE"}
_USED_KEYS |= {"DISPLAY_DATA_TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT"}
_LIMITS = ("CAPACITY", "DISTANCE")  # keys that restrict a route

# Columns mirror rows, so the layouts of a line list the same triangle in the same order.
_UPPER = ("UPPER_ROW", "LOWER_COL", "UPPER_DIAG_ROW", "LOWER_DIAG_COL")
_LOWER = ("LOWER_ROW", "UPPER_COL", "LOWER_DIAG_ROW", "UPPER_DIAG_COL")


def tsplib_type(source: Source) -> str | None:
    """TSP, ATSP, SOP, TOUR and so on, or None if this is not a TSPLIB file."""
    if not _OPENING.match(source.head) or not (section := _SECTION_LINE.search(source.text)):
        return None
    found = _TYPE_LINE.search(source.text)
    return found[1].upper() if found else "TOUR" if "TOUR" in section[0].upper() else "TSP"


class Tsplib:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.keys: dict[str, str] = {}
        self.sections: dict[str, str] = {}
        self._lines: dict[str, int] = {}
        text, line, counted = source.text, 1, 0
        found = list(_KEY_LINE.finditer(text))
        for match, end in zip(found, [*(later.start() for later in found[1:]), len(text)], strict=False):
            line, counted = line + text.count("\n", counted, match.start()), match.start()
            key = match[1].upper()
            if key == "EOF":
                break
            self._add("FIXED_EDGES_SECTION" if key == "FIXED_EDGES" else key, text[match.end() : end], line)

    def _add(self, key: str, body: str, line: int) -> None:
        value, _, rest = body.partition("\n")
        if key in self._lines and key != "COMMENT" and self.keys.get(key) != value.strip():
            raise self.source.error(f"found {key} again, after line {self._lines[key]}", line)
        self._lines[key] = line
        if key.endswith("_SECTION"):
            self.sections[key] = body
            return
        self.keys[key] = value.strip()
        if rest.strip() and key != "COMMENT":
            raise self.source.error(
                f"after {key}, found {rest.split()[0]!r:.40}; expected a keyword", line + 1
            )

    def account_for(self, types: Sequence[str], sections: Sequence[str]) -> None:
        """Refuse another TYPE and other sections, and warn of other keys. --ignore drops either."""
        names = list(self._lines)
        for place in self.source.account.ignores(names):
            self.sections.pop(names[place], self.keys.pop(names[place], None))
        if (kind := self.word("TYPE", types[0])) not in types:
            loaded = "VRP" in kind or "CAPACITY" in self.keys
            why = NO_CAPACITIES if loaded else f"expected {' or '.join(types)}"
            raise self.error("TYPE", f"this TSPLIB file is of TYPE {kind:.40}; {why}")
        unknown = [name for name in self.sections if name.removesuffix("_SECTION") not in sections]
        if unknown := unknown + [key for key in _LIMITS if key in self.keys]:
            why = f"; {NO_CAPACITIES}" * bool({"CAPACITY", "DEMAND_SECTION"}.intersection(unknown))
            flags = " ".join(map(ignore_flag, unknown))
            message = f"found {' and '.join(unknown)}, which cannot be honoured{why}; {flags} solves without"
            raise self.error(unknown[0], message)
        for key in (key for key in self.keys if key not in _USED_KEYS):
            remedy = "; --salesmen gives the number of routes" * (key in ("SALESMEN", "VEHICLES"))
            self.source.warn(f"the key {key} is not used{remedy}")

    def number(self, key: str, default: float) -> float:
        if key not in self.keys:
            return default
        value = Tokens(self.source, self.keys[key], self._lines[key]).number(key)
        if not 0 < value < 1e18:
            raise self.error(key, f"{key} is {value}; expected a number above zero")
        return value

    def error(self, key: str, message: str) -> Exception:
        return self.source.error(message, self._lines.get(key))

    def word(self, key: str, default: str = "") -> str:
        """The first word of a key's value, in capitals."""
        return (self.keys.get(key, "").upper().split() or [default])[0]

    @property
    def name(self) -> str:
        return re.sub(r"\.(a?tsp|sop|hcp)$", "", self.keys.get("NAME", "")) or self.source.stem

    @cached_property
    def size(self) -> int:
        text = self.keys.get("DIMENSION", "")
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise self.error("DIMENSION", f"DIMENSION is {text or 'missing':.40}; expected a whole number")
        check_size(int(text), "nodes", MAX_SPARSE_ITEMS)
        return int(text)

    def numbers(self, section: str) -> Array:
        if section not in self.sections:
            raise self.source.error(f"found no {section}")
        return Tokens(self.source, self.sections[section], self._lines[section]).numbers(None, section)

    def _counted(self, section: str, numbers: Array, wanted: int) -> Array:
        if len(numbers) != wanted:
            expected = f"expected {wanted:,} for DIMENSION {self.size}"
            raise self.error(section, f"found {len(numbers):,} numbers in {section}; {expected}")
        return numbers

    def matrix(self) -> Array:
        """The explicit weights as they stand, with a triangle mirrored."""
        size, section = self.size, "EDGE_WEIGHT_SECTION"
        check_size(size, "rows of a matrix")
        layout, numbers = self.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX"), self.numbers(section)
        if layout == "FULL_MATRIX":
            if self.word("TYPE") == "SOP" and len(numbers) == size * size + 1 and numbers[0] == size:
                numbers = numbers[1:]  # these files repeat the dimension
            return self._counted(section, numbers, size * size).reshape(size, size)
        if layout not in _UPPER + _LOWER:
            known = ", ".join(["FULL_MATRIX", *_UPPER, *_LOWER])
            raise self.error("EDGE_WEIGHT_FORMAT", f"found the layout {layout:.40}; expected one of {known}")
        diagonal = "DIAG" in layout
        self._counted(section, numbers, size * (size + 1 if diagonal else size - 1) // 2)
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix = np.zeros((size, size), dtype=numbers.dtype)
        cells = lower.T if layout in _UPPER else lower
        matrix[cells] = matrix.T[cells] = numbers
        return matrix

    def points(self, dimensions: int, section: str = "NODE_COORD_SECTION") -> tuple[Reals, list[str]]:
        """The coordinates and the nodes' numbers. Nodes numbered from 1 come back in that order."""
        numbers = self._counted(section, self.numbers(section), self.size * (dimensions + 1))
        rows = numbers.reshape(self.size, -1)
        nodes = self._whole(section, rows[:, 0])
        if np.array_equal(np.sort(nodes), np.arange(1, self.size + 1)):
            rows, nodes = rows[np.argsort(nodes)], np.sort(nodes)
        return rows[:, 1:].astype(np.float64), [str(node) for node in nodes.tolist()]

    def _whole(self, section: str, numbers: Array) -> Ints:
        wrong = numbers[~(np.abs(numbers) < 1e15) | (numbers != np.floor(numbers))]
        if len(wrong):
            raise self.error(section, f"found {wrong[0]} in {section}; expected a node's number")
        return numbers.astype(np.int64)

    def node_lists(self, section: str, labels: list[str]) -> list[Ints]:
        """The lists of nodes in a section, each ended by -1, as positions."""
        place = {label: position for position, label in enumerate(labels)}
        lists: list[list[int]] = [[]]
        for node in self._whole(section, self.numbers(section)).tolist():
            if node == -1:
                lists.append([])
            elif str(node) in place:
                lists[-1].append(place[str(node)])
            else:
                raise self.error(section, f"{section} names node {node}, which the instance does not have")
        return [np.array(nodes, dtype=np.int64) for nodes in lists if nodes]

    def edges(self, section: str, labels: list[str]) -> Ints:
        lists = self.node_lists(section, labels)
        if section == "EDGE_DATA_SECTION" and self.word("EDGE_DATA_FORMAT") == "ADJ_LIST":
            pairs = [(nodes[0], other) for nodes in lists for other in nodes[1:]]
            return np.array(pairs, dtype=np.int64).reshape(-1, 2)
        if any(len(nodes) % 2 for nodes in lists):
            raise self.error(section, f"found an odd number of nodes in {section}; expected pairs")
        return np.concatenate([np.zeros(0, dtype=np.int64), *lists]).reshape(-1, 2)


def tour_numbers(labels: list[str]) -> list[str]:
    """What a tour file calls each node: its own number, or its place from 1 if it has a name."""
    if all(re.fullmatch(r"0|[1-9][0-9]{0,13}", label) for label in labels):
        return labels
    return [str(number) for number in range(1, len(labels) + 1)]


def read_tours(instance: Instance, source: Source) -> Solution:
    """An order, or a route for each tour, without the depot."""
    tours = Tsplib(source).node_lists("TOUR_SECTION", tour_numbers(instance.labels))
    if instance.solution_key == "groups":
        depot = getattr(instance, "start", 0)
        return [rotated(tour, depot)[int(depot in tour) :] for tour in tours]
    if len(tours) != 1:
        raise source.error(f"found {len(tours)} tours; expected one")
    return tours[0]


def format_tours(instance: Instance, solution: Solution) -> str:
    depot = getattr(instance, "start", 0)
    tours = [[depot, *route] for route in solution] if instance.solution_key == "groups" else [solution]
    numbers = tour_numbers(instance.labels)
    header = [f"NAME : {' '.join(instance.name.split())}.tour", "TYPE : TOUR", f"DIMENSION : {instance.size}"]
    body = [line for tour in tours for line in [*(numbers[node] for node in tour), "-1"]]
    return "\n".join([*header, "TOUR_SECTION", *body, "EOF", ""])
