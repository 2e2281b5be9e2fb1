"""Text as people save it: any encoding, any line ends, and a word processor's lookalikes."""

import codecs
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
# What Windows-1252 means by each byte that is no part of a UTF-8 character.
STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_bytes(path: Path, kind: str, megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, since a pipe has no size to check, and one read would reserve it all.
            pieces: list[bytes] = []
            while len(pieces) <= megabytes and (piece := file.read(1 << 20)):
                pieces.append(piece)
    except OSError as error:
        raise InputError(f"{path}: cannot read the {kind}: {error.strerror}") from None
    if len(pieces) > megabytes:
        raise InputError(f"{path}: a {kind} may have at most {megabytes} MB")
    return b"".join(pieces)


def decode(raw: bytes) -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding had to be guessed."""
    text, guessed = _characters(raw)
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    return text, guessed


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
        return raw.decode("utf-8", "surrogateescape").translate(STRAY_BYTES), True
