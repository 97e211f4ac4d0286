"""Bytes into text."""

import codecs
import re

from app.datasets.files.cells import Reading
from cvcore.errors import InputError, quoted

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Python also has codecs that are no character sets, such as punycode and unicode_escape.
_CHARACTER_SET = re.compile(
    r"utf-(8|16|32).*|ascii|cp\d+|iso8859.*|mac-.*|koi8.*|shift_jis.*|euc_.*|gb.*|big5.*|tis-620"
)
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
]
# In Western text an accented letter stands among plain ones, and a sign such as ³ never stands inside a word.
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0]{4}|[a-zA-Z][^\0-\x7fÀ-ÿŠšŽžŒœ’´–—\xa0·°µ][a-zA-Z]|[a-z][ŠŽŒ]|\ufffd")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_PADDING = re.compile('(?<!\0)\0++(?=[,;|"\t\r\n])')
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAMPLE_BYTES = 1 << 16


def decode(content: bytes, reading: Reading) -> str:
    """The text, with plain line ends and without invisible marks."""
    encoding = _named(reading.options["encoding"]) if "encoding" in reading.options else _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding or _CONTROL.search(content[:_SAMPLE_BYTES].decode("latin-1")):
            raise _undecodable(encoding, getattr(error, "start", 0)) from None
        encoding, text = _guessed(content, getattr(error, "start", 0), reading)
    reading.read_as["encoding"] = encoding or "utf-8"
    text = text.rstrip("\0\x1a")
    if "\0" in text and "\0" in (text := _PADDING.sub("", text)):
        raise _undecodable(None, 0)
    if not text.isascii():
        text = _INVISIBLE.sub("", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _named(name: str) -> str:
    try:
        encoding = codecs.lookup({"ansi": "cp1252"}.get(name.lower(), name[:40])).name
    except (LookupError, ValueError):
        encoding = ""
    if not _CHARACTER_SET.fullmatch(encoding):
        raise InputError(f"encoding must be a character set such as utf-8 or cp1252, not {quoted(name)}.", "encoding")
    return encoding


def _marked(content: bytes) -> str | None:
    """By a byte-order mark, or by the zero bytes that UTF-16 puts beside digits."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:4000:2] for start in (0, 1))
    for encoding, zeros, others in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * zeros.count(0) > len(zeros) > 10 * others.count(0):
            return encoding
    return None


def _guessed(content: bytes, first_fault: int, reading: Reading) -> tuple[str, str]:
    start = content.rfind(b"\n", 0, first_fault) + 1
    lines = [line for line in content[start : start + _SAMPLE_BYTES].splitlines() if not line.isascii()]
    if _is_mostly_utf8(content[: first_fault + _SAMPLE_BYTES]):
        line = content.count(b"\n", 0, first_fault) + 1
        reading.warn("encoding-guessed", f"The file is UTF-8 but for stray bytes from line {line}, read as cp1252.")
        return "utf-8", content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    encoding = _code_page(b"\n".join(lines))
    try:
        text = content.decode(encoding)
    except UnicodeError:
        raise _undecodable("utf-8", first_fault) from None
    example = quoted(b"".join(lines[:1]).decode(encoding, "replace"))
    reading.warn("encoding-guessed", f"The file is read as {encoding}: {example}. If letters look wrong, set encoding.")
    return encoding, text


def _is_mostly_utf8(content: bytes) -> bool:
    """As when a line was pasted in from another file. A code page seldom makes valid UTF-8 by chance."""
    valid = content.decode("utf-8", "ignore")
    return len(valid) - len(valid.encode("ascii", "ignore")) >= len(content) - len(valid.encode())


def _code_page(sample: bytes) -> str:
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _undecodable(encoding: str | None, position: int) -> InputError:
    if encoding is None:
        return InputError("The file is neither text nor a workbook, a Stata file or Parquet. Save it as CSV or xlsx.")
    return InputError(
        f"The file is not {encoding} at byte {position + 1}. Set encoding, or save the file as UTF-8.", "encoding"
    )
