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
_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_PAGES += ["cp932", "gbk", "cp949", "cp950"]
_SAMPLE = 2**16
# What other scripts look like when read as Western European: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|\ufffd|[A-Za-z][£¥¯³¹¼¾¿æŒŸ][a-z]|\b[£¥¯Œ][a-zó]")


def decode(data: bytes) -> str:
    """Never raises: a byte that fits no reading becomes U+FFFD."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        return _decode_legacy(data, data[max(0, error.start - 200) : error.start + _SAMPLE])


def _decode_legacy(data: bytes, sample: bytes) -> str:
    as_utf8 = sample.decode("utf-8", errors="replace")
    strays = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 2 * strays + 1:  # UTF-8, but for a few pasted bytes
        text = data.decode("utf-8", errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda stray: _western(bytes([ord(stray[0]) - 0xDC00])), text)
    if not _NOT_WESTERN.search(_western(sample)):
        return _western(data)
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample))
    best = from_bytes(words, cp_isolation=_PAGES, preemptive_behaviour=False).best()
    return data.decode(best.encoding if best else "cp1252", errors="replace")


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")
