"""An input file: unpacked and decoded once, whichever reader takes it."""

from __future__ import annotations

import gzip
from functools import cached_property
from pathlib import Path

from permopt.core.errors import InputError

# How sure a format module's `recognise(source)` is that the file is its problem's.
NO, POSSIBLE, CERTAIN = range(3)


class Source:
    def __init__(self, data: bytes, name: str) -> None:
        self.data = data
        self.name = name

    @classmethod
    def open(cls, path: str | Path) -> Source:
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        return cls(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, str(path))

    @property
    def ending(self) -> str:
        return Path(self.name.removesuffix(".gz")).suffix.lower()

    @property
    def stem(self) -> str:
        return Path(self.name.removesuffix(".gz")).stem

    @cached_property
    def text(self) -> str:
        """The content, with every line ending in a plain newline."""
        return self.data.decode("utf-8-sig", errors="replace").replace("\r\n", "\n").replace("\r", "\n")

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")
