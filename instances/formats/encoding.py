"""Turns bytes into text: Unicode where the bytes say so, otherwise the likeliest Windows code page."""

from __future__ import annotations

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CASED_SCRIPTS = ["cp1251", "cp1253"]
_OTHER_SCRIPTS = [*_CASED_SCRIPTS, "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE = 2**16
# What other languages look like when read as Western European
_ANOTHER_SCRIPT = re.compile(r"[^\x00-\x7f]{4}")
_ANOTHER_ALPHABET = re.compile(r"[\ufffdðþýÝÞ]|[A-Za-z][³¹¼¾¿ìŸ][a-zà-ÿ]|[£¥¯Œ][a-zó]")
_CAPITALISED = re.compile(rb"(?:[\xc0-\xdf][\xdc-\xff]++(?: |$))+")  # names in Cyrillic or Greek
_ALPHABETS = {"cp1254": set("çğıöşüâîûÇĞİÖŞÜ"), "cp1252": set("áðéíóúýþæöÁÐÉÍÓÚÝÞÆÖ")}  # Turkish, Icelandic


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one was guessed. A byte that fits no reading becomes U+FFFD."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace"), None
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace"), None
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        sample = data[max(0, error.start - 200) : error.start + _SAMPLE]
    as_utf8 = sample.decode("utf-8", errors="replace")
    if len(_accents(as_utf8)) > 2 * as_utf8.count("\ufffd"):  # UTF-8, but for a few pasted bytes
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
        return data.decode("utf-8", errors="surrogateescape").translate(strays), "cp1252"
    page = _guess_page(sample)
    return data.decode(page, errors="replace"), page


def _accents(text: str) -> list[str]:
    return re.findall(r"[^\x00-\x7f]", text)


def _guess_page(sample: bytes) -> str:
    """A few names are too little for statistics, so Western European holds unless it reads as nonsense."""
    western = sample.decode("cp1252", errors="replace")
    if _ANOTHER_SCRIPT.search(western):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
        pages = _CASED_SCRIPTS if _CAPITALISED.fullmatch(words) else _OTHER_SCRIPTS
        if best := from_bytes(words, cp_isolation=pages, preemptive_behaviour=False).best():
            return best.encoding
    if not _ANOTHER_ALPHABET.search(western):
        return "cp1252"
    letters = {page: set(_accents(sample.decode(page, errors="replace"))) for page in _ALPHABETS}
    return next((page for page, alphabet in _ALPHABETS.items() if letters[page] <= alphabet), "cp1250")
