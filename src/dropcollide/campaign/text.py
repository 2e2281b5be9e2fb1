"""Text as people save it: any encoding, any line ends, and a word processor's lookalikes."""

import codecs
import re
from pathlib import Path

from dropcollide.errors import InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors and web pages put in place of spaces, minus signs and quotation marks.
LOOKALIKES = str.maketrans("\u00a0\u2009\u202f\u2212“”", '   -""', "\ufeff\u200b\x1a")


def read_bytes(path: Path, kind: str, megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read((megabytes << 20) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the {kind}: {error.strerror}") from None
    if len(raw) > megabytes << 20:
        raise InputError(f"{path}: a {kind} may have at most {megabytes} MB")
    return raw


def decode(raw: bytes) -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding had to be guessed."""
    text, guessed = _characters(raw)
    return re.sub(r"\r*\n|\r", "\n", text), guessed


def _characters(raw: bytes) -> tuple[str, bool]:
    for mark, encoding in MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding, "replace"), False
    if 0 in raw[:2]:
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace"), False
    try:
        return raw.decode("utf-8"), False
    except UnicodeDecodeError:
        # Byte by byte, since a UTF-8 file may have had a line pasted into it.
        text, stray = raw.decode("utf-8", "surrogateescape"), re.compile("[\udc80-\udcff]")
        return stray.sub(
            lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text
        ), True
