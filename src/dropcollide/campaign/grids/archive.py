"""The XML parts of an .xlsx file, which is a zip archive, unpacked within limits."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from dropcollide.campaign.grids.cells import MAX_MEGABYTES
from dropcollide.errors import InputError

MAX_PARTS = 10_000
MAX_ELEMENTS = 10_000_000  # a row is one, an empty cell one, and a filled cell two or three
CHUNK_BYTES = 1 << 14
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),  # in the archive
    *(ParseError, LookupError, ValueError, OverflowError),  # in a part
)


class Link(NamedTuple):
    kind: str  # such as worksheet or styles
    part: str


class Archive:
    def __init__(self, path: Path, raw: bytes) -> None:
        self.path = path
        if raw.count(b"PK\x01\x02") > MAX_PARTS:  # the mark of an entry in a zip's directory
            self._refuse(f"{MAX_PARTS:,} parts")
        self._zip = zipfile.ZipFile(io.BytesIO(raw))
        self._parts: dict[str, bytes] = {}
        self._bytes = self._elements = 0

    def __contains__(self, part: str) -> bool:
        return part in self._zip.namelist()

    def read(self, part: str) -> bytes:
        if part not in self._parts:
            self._parts[part] = self._unpack(self._zip.getinfo(part))
        return self._parts[part]

    def elements(self, part: str, end: int | None = None) -> Iterator[tuple[str, Element]]:
        """Each element as it ends, with its name. Parsing goes only as far as these are taken."""
        xml = self.read(part)[:end]
        parser: XMLPullParser = XMLPullParser()
        start = 0
        while start < len(xml):
            # Cut before a tag: the parser would start a long one afresh with every chunk.
            stop = xml.find(b"<", start + CHUNK_BYTES)
            if stop < 0:
                stop = len(xml)
            parser.feed(xml[start:stop])
            for event in parser.read_events():
                element = event[-1]
                assert isinstance(element, Element)
                yield name_of(element), element
            start = stop
        if end is None:
            parser.close()

    def links(self, part: str) -> dict[str, Link]:
        """The parts to which one refers, by their ids. The archive itself is the part ""."""
        folder, name = posixpath.split(part)
        links = {}
        for tag, element in self.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, element.attrib["Target"]))
                kind = posixpath.basename(element.attrib["Type"])
                links[element.attrib["Id"]] = Link(kind, target.lstrip("/"))
        return links

    def _unpack(self, entry: zipfile.ZipInfo) -> bytes:
        self._bytes += entry.file_size
        if self._bytes > MAX_MEGABYTES << 20:
            self._refuse(f"{MAX_MEGABYTES} MB when unpacked")
        # zipfile stops at the declared size only with these methods, and only if it is asked to.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        with self._zip.open(entry) as file:
            xml = file.read(entry.file_size)
        self._elements += xml.count(b"<") - xml.count(b"</")
        if self._elements > MAX_ELEMENTS:
            self._refuse(f"{MAX_ELEMENTS:,} XML elements, of which a filled cell takes two")
        # No spreadsheet writes this, and its entities could expand without end. UTF-16 has zeros.
        if b"<!DOCTYPE" in xml.replace(b"\0", b""):
            raise ParseError
        return xml

    def _refuse(self, limit: str) -> NoReturn:
        raise InputError(
            f"{self.path}: a workbook may have at most {limit}. Save the table alone, as .csv."
        )


def name_of(element: Element) -> str:
    """Without its namespace, which differs between the two dialects of the format."""
    return element.tag.rpartition("}")[2]


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{path} is not a whole .xlsx file") from None
