"""PrefLib's ballots: `# KEY: value` lines, then `count: 3,{1,2},4` with the best first."""

from __future__ import annotations

import re
from collections import Counter

from permopt.instances.ballots import Tally, tally
from permopt.instances.formats.source import Source
from permopt.instances.numbers import check_size

_SIZE = re.compile(r"^ *#\s*NUMBER\s+ALTERNATIVES\s*:", re.IGNORECASE | re.MULTILINE)
_NUMBER = re.compile(r"\s*(\d{1,18})\s*", re.ASCII)
_PLACE = re.compile(r"(?:\s*\{([^{}]*)\}\s*|([^,{}]+))(?:,|$)")
_ORDER_TYPES = ("soc", "soi", "toc", "toi")


def is_preflib(source: Source) -> bool:
    return source.ending[1:] in _ORDER_TYPES or _SIZE.search(source.head) is not None


def read_preflib(source: Source, unranked: str) -> tuple[Tally, list[str]]:
    header: dict[str, tuple[int, str]] = {}
    rows = []
    for line, text in enumerate(source.text.split("\n"), 1):
        key, _, value = text.strip().partition(":")
        if key.startswith("#"):
            header[" ".join(key[1:].upper().split())] = line, value.strip()
        elif text.strip():
            rows.append((line, key, value))
    line, kind = header.get("DATA TYPE", (0, ""))
    if kind and kind.lower() not in _ORDER_TYPES:
        raise source.error(f"found the data type {kind!r:.40}; expected {', '.join(_ORDER_TYPES)}", line)
    if "NUMBER ALTERNATIVES" not in header:
        raise source.error("found no line '# NUMBER ALTERNATIVES: ...'")
    size = _number(source, *header["NUMBER ALTERNATIVES"], "the number of alternatives")
    check_size(size, "alternatives")
    counts = [_number(source, line, count, "a number of voters, then a colon") for line, count, _ in rows]
    ballots = [_ballot(source, line, text, size) for line, _, text in rows]
    if "NUMBER VOTERS" in header:
        line, text = header["NUMBER VOTERS"]
        if _number(source, line, text, "the number of voters") != sum(counts):
            raise source.error(f"found ballots of {sum(counts)} voters; expected {text}", line)
    names = [header.get(f"ALTERNATIVE NAME {k}", (0, ""))[1] or str(k) for k in range(1, size + 1)]
    uses = Counter(names)
    labels = [name if uses[name] == 1 else f"{name} ({k})" for k, name in enumerate(names, 1)]
    return tally(size, ballots, counts, unranked), labels


def _number(source: Source, line: int, text: str, what: str) -> int:
    if not _NUMBER.fullmatch(text):
        raise source.error(f"found {text.strip()!r:.40}; expected {what}", line)
    return int(text)


def _ballot(source: Source, line: int, text: str, size: int) -> list[list[int]]:
    ballot: list[list[int]] = []
    seen, start = set(), 0
    while start < len(text) or not ballot:
        place = _PLACE.match(text, start)
        if place is None:
            raise source.error(
                f"found {text[start:].strip()!r:.40}; expected a ranking like 3,{{1,2}},4", line
            )
        words = [place[2]] if place[1] is None else place[1].split(",") if place[1].strip() else []
        tie = [_number(source, line, word, "the number of an alternative") for word in words]
        for number in tie:
            if number in seen or not 1 <= number <= size:
                expected = "each at most once" if number in seen else f"one from 1 to {size}"
                raise source.error(f"found alternative {number}; expected {expected}", line)
            seen.add(number)
        ballot.append([number - 1 for number in tie])
        start = place.end()
    return ballot
