"""Bytes in any encoding, turned into UTF-8."""

import codecs
import re

import charset_normalizer

from loadnow._base.errors import DataError
from loadnow._base.wording import spelled

from . import limits, words
from .request import NoLoadError, Request

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1254",
    "cp1251",
    "cp1253",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "euc_jp",
]
_SAMPLE_BYTES = 1 << 14
_OPENING_BYTES = 1 << 16


def opening_text(data: bytes) -> str:
    """The start of a file, right in its ASCII characters, which is enough to tell its format."""
    encoding = _marked(data) or _unmarked_utf16(data) or "latin-1"
    return data[:_OPENING_BYTES].decode(encoding, errors="replace").lstrip("\ufeff")


def decode_text(name: str, data: bytes, request: Request | None = None) -> str:
    return to_utf8(name, data, request or Request()).decode()


def document_text(name: str, data: bytes, request: Request) -> bytes:
    """UTF-8 that is small enough to be parsed into a tree."""
    if len(data) > limits.DOCUMENT_BYTES:
        raise DataError(
            f"{name}: larger than the limit of {limits.DOCUMENT_BYTES >> 20} MiB for XML and JSON"
        )
    return to_utf8(name, data, request).rstrip(b"\0\x1a")


def to_utf8(name: str, data: bytes, request: Request) -> bytes:
    encoding = _marked(data) or request.encoding or _unmarked_utf16(data)
    head = data[:1024]
    if encoding is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) // 100:
        raise NoLoadError(f"{name}: this is binary data, in no format that holds load")
    if encoding is None and data.isascii():
        return data
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        at = getattr(error, "start", 0)
        line, marked = data.count(b"\n", 0, at) + 1, _marked(data)
        if marked not in (None, "utf-8"):
            raise DataError(f"{name}, line {line}: the {marked} text is cut short or damaged") from None
        if not (guess := marked or (None if encoding else _code_page(data, at))):
            raise DataError(
                f"{name}, line {line}: the text is not {encoding or 'UTF-8'}; pass its {spelled('encoding')}"
            ) from None
        request.note(f"text taken as {guess}")
        text = _with_stray_bytes(data) if guess == "utf-8" else data.decode(guess, errors="replace")
    return text.lstrip("\ufeff").encode(errors="replace")


def _with_stray_bytes(data: bytes) -> str:
    """UTF-8 into which a Windows program has written a letter or two."""
    text = data.decode(errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text
    )


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, first_foreign: int) -> str | None:
    """A header is too short for statistics alone, so the code page that spells known words wins."""
    start = data.rfind(b"\n", 0, first_foreign) + 1
    lines = data[start : start + _SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines[:-1] or lines if not line.isascii())
    as_utf8 = re.sub(r"[\0-\x7f]", "", data[: start + _SAMPLE_BYTES].decode(errors="replace"))
    if 5 * as_utf8.count("\ufffd") < len(as_utf8):
        return "utf-8"  # with a stray byte
    known = {}
    for page in _CODE_PAGES:
        try:
            text = words.words(sample.decode(page))
        except UnicodeError:
            continue
        vocabularies = (words.LOAD, words.MEASURED, words.NEVER_LOAD, words.TIME, words.POWER)
        known[page] = sum(len(word) > 1 for v in vocabularies for word in set(v.findall(text)))
    best = [page for page, count in known.items() if count == max(known.values())]
    if len(best) == 1 or (best[:1] == ["cp1252"] and not re.search(rb"[\x80-\xff]{3}", sample)):
        return best[0]  # Western text has an accent here and there; other scripts come in runs
    match = charset_normalizer.from_bytes(sample, cp_isolation=best or None).best()
    return match.encoding if match else next(iter(best), None)
